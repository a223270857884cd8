"""A real file system that fills: a tmpfs in a namespace of its own, which needs no root."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

_MOUNT_AND_WAIT = 'mount -t tmpfs -o "$1" tmpfs "$2" && echo mounted && read -r _'


class SmallDisk:
    """Commands that start with `inside` see it at `mount_point`. Any process sees it at `path`."""

    def __init__(self, mount_point, holder):
        self.mount_point = mount_point
        self.path = Path(f"/proc/{holder}/root{mount_point}")
        self._enter = ["nsenter", f"--target={holder}", "--user", "--mount", "--preserve-credentials"]

    def inside(self, folder):
        return [*self._enter, "env", f"--chdir={folder}"]

    def resize(self, size):
        options = ["--options-mode=ignore", "-o", f"remount,size={size}"]
        subprocess.run([*self._enter, "mount", *options, self.mount_point], check=True)


@contextmanager
def small_disk(mount_point, options):
    mount_point.mkdir()
    namespace = ["unshare", "--user", "--map-root-user", "--mount"]
    command = [*namespace, "sh", "-c", _MOUNT_AND_WAIT, "sh", options, mount_point]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"mounted\n", "these tests need user namespaces"
        yield SmallDisk(mount_point, holder.pid)
