// A field of a form, with a place for what is wrong with it.
import { field, h, inline } from "../../dom.js";

let counter = 0;

export function createField(label, control) {
  const error = h("p.error.small", { id: `fault-${counter++}` });
  const element = h("div.checked", {}, control.type === "checkbox" ? inline(control, label) : field(label, control), error);
  control.setAttribute("aria-describedby", error.id);
  control.addEventListener("input", () => clear());

  function clear() {
    [error.textContent, control.ariaInvalid] = ["", null];
  }

  return {
    element,
    control,
    clear,
    /** Undefined while it is empty. A number that cannot be read is sent as a text, which the service refuses. */
    value() {
      if (control.type === "checkbox") return control.checked || undefined;
      if (control.validity.badInput) return "?";
      return control.value.trim() === "" ? undefined : control.type === "number" ? control.valueAsNumber : control.value.trim();
    },
    blame(message) {
      const plain = control.validity.badInput ? "This is not a number" : message.replace(/ \(in '.*'\)$/, "").replace(/^Field required$/, "This is required");
      [error.textContent, control.ariaInvalid] = [plain[0].toUpperCase() + plain.slice(1), "true"];
      element.closest("details")?.setAttribute("open", "");
    },
  };
}
