// A place to choose or drop files, which are sent to Python a piece at a time.
// The content is its label. The state says which message Python has answered last.

import { add } from "./dom.js";

const PIECE_BYTES = 768 * 1024;

function base64Of(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

export function render(model, element) {
  const zone = add(element, "label", { class: "upload" });
  const input = add(zone, "input", { type: "file", multiple: "", "aria-label": model.content });
  const caption = add(zone, "span", {}, model.content);
  let sent = model.state.answered;
  let onAnswer = null;

  // Sends a message, and gives false if Python refuses it.
  function send(message) {
    sent += 1;
    model.send({ ...message, number: sent });
    return new Promise((resolve) => (onAnswer = resolve));
  }

  async function sendFiles(files) {
    if (!(await send({ files: files.map((file) => [file.name, file.size]) }))) return;
    const total = files.reduce((sum, file) => sum + file.size, 0);
    let done = 0;
    for (const [number, file] of files.entries()) {
      for (let start = 0; start < file.size; start += PIECE_BYTES) {
        caption.textContent = `Uploading, ${Math.floor((100 * done) / total)}%`;
        const piece = file.slice(start, start + PIECE_BYTES);
        if (!(await send({ file: number, piece: await base64Of(piece) }))) return;
        done += piece.size;
      }
    }
    await send({});
  }

  async function upload(files) {
    if (!files.length || input.disabled) return;
    input.disabled = true;
    try {
      await sendFiles(files);
    } catch (error) {
      await send({ failure: error.message });
    }
    input.disabled = false;
    input.value = "";
    caption.textContent = model.content;
  }

  input.onchange = () => upload([...input.files]);
  zone.ondragover = (event) => event.preventDefault();
  zone.ondrop = (event) => {
    event.preventDefault();
    upload([...event.dataTransfer.files]);
  };
  model.onContent = () => {};
  model.onState = () => {
    if (model.state.answered === sent) onAnswer?.(!model.state.is_refused);
  };
}
