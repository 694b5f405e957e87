// Asks the server for things. Dropping a request cancels its task.

import { byId, element, start } from "./dom.js";

const QUIET_MS = 700; // a quicker task needs no notice

export class Refusal extends Error {
  constructor({ message, entry = null, problem = null, label = null, flag = null, as_written: asWritten = message, cancelled = false }) {
    super(message);
    Object.assign(this, { entry, problem, label, flag, asWritten, cancelled });
  }
}

export async function ask(task, body, doing, stopper = new AbortController()) {
  const words = element("span", {}, doing);
  const seconds = element("span", { "aria-hidden": "true" });
  const cancel = element("button", { onclick: () => stopper.abort() }, "Cancel");
  const notice = element("div", { className: "task" }, element("progress", { "aria-label": doing }), words, seconds, cancel);
  const began = Date.now();
  const clock = setInterval(() => {
    seconds.textContent = `${Math.round((Date.now() - began) / 1000)} s`;
    if (!notice.isConnected) byId("tasks").append(notice);
  }, QUIET_MS);
  try {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    for await (const message of messages(await fetch(`api/${task}`, { ...request, signal: stopper.signal }))) {
      if ("answer" in message) return message.answer;
      if (message.error) throw new Refusal(message.error);
      words.textContent = `${doing}: ${message.progress}`;
    }
    throw new Error("the answer was cut short");
  } catch (error) {
    if (error instanceof Refusal) throw error;
    if (stopper.signal.aborted) throw new Refusal({ message: "Cancelled.", cancelled: true });
    throw new Refusal({ message: "The server did not answer. Is sorbflow serve still running?" });
  } finally {
    clearInterval(clock);
    notice.remove();
  }
}

async function* messages(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines) if (line) yield JSON.parse(line);
  }
}

// Bytes go as they are, so that the server can tell their encoding.
export async function uploads(files) {
  if (files.reduce((sum, file) => sum + file.size, 0) > start.maxUploadBytes) {
    const limit = start.maxUploadBytes.toLocaleString("en-GB");
    throw new Refusal({ message: `${files.map((file) => file.name).join(", ")}: larger than the limit of ${limit} bytes.` });
  }
  return Promise.all(files.map((file) => new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(new Refusal({ message: `${file.name}: cannot be read. Choose it again.` }));
    reader.readAsDataURL(file);
  })));
}

export const caseFile = async (name, text) => (await uploads([new File([text], name)]))[0];
