import { download } from "../api.js";
import { ask } from "../dialog.js";
import { button, field, h, options } from "../dom.js";

/** Each of `files` is `[label, path, params, file name]`. */
export function downloadButton(files) {
  return button("Download", () => {
    const choice = h("select", {}, options(files.map(([label], index) => [index, label])));
    const submit = () => download(...files[choice.value].slice(1));
    ask({ title: "Download", content: field("What", choice), confirm: "Save", submit });
  });
}
