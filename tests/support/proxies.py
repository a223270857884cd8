"""What stands between a client and a server: Debian's nginx, and a relay that can fall silent."""

import contextlib
import select
import shutil
import socket
import subprocess
import threading

from tests.support.processes import wait_until

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log error.log; events {{}}
http {{
  access_log off; client_body_temp_path body; proxy_temp_path proxy;
  fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
  server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""


@contextlib.contextmanager
def nginx(folder, locations):
    """Gives its URL."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "nginx.conf").write_text(_NGINX.format(port=port, locations=locations))
    command = [
        shutil.which("nginx") or "/usr/sbin/nginx",
        "-p",
        folder,
        "-c",
        "nginx.conf",
        "-e",
        "error.log",
    ]

    def listens():
        assert process.poll() is None, (folder / "error.log").read_text()
        return (folder / "nginx.pid").exists()

    with subprocess.Popen(command) as process:
        try:
            wait_until(listens, "nginx")
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


class Relay:
    """From a loopback port to a Unix socket. After `silence`, connections stay open and carry nothing."""

    def __init__(self, target):
        self._target, self._listener = str(target), socket.create_server(("127.0.0.1", 0))
        self.port, self._peers, self._silenced = self._listener.getsockname()[1], {}, set()
        self._stop, self._thread = threading.Event(), threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        for each in (self._listener, *self._peers):
            each.close()

    def silence(self):
        self._silenced = set(self._peers)

    def _run(self):
        while not self._stop.is_set():
            for source in select.select([self._listener, *self._peers.keys() - self._silenced], [], [], 0.02)[
                0
            ]:
                if source is self._listener:
                    near, far = source.accept()[0], socket.socket(socket.AF_UNIX)
                    far.connect(self._target)
                    self._peers |= {near: far, far: near}
                elif source in self._peers and source not in self._silenced:
                    self._pass_on(source)

    def _pass_on(self, source):
        with contextlib.suppress(ConnectionError):
            if data := source.recv(65_536):
                return self._peers[source].sendall(data)
        for each in (source, self._peers[source]):
            del self._peers[each]
            each.close()
        return None
