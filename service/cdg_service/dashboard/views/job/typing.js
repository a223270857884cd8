// A number that takes effect as it is typed.
import { createNumberField } from "../../numbers.js";

const PAUSE_MS = 700;

/** No button submits it, so a mistake shows as soon as the typing pauses. "1e" may yet become a number. */
export function createLiveNumber(options) {
  const field = createNumberField(options);
  let timer;
  field.input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(field.check, PAUSE_MS);
  });
  return field;
}
