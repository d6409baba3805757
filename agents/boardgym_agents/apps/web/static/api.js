// Requests to the server. A refusal becomes an Error with the server's reason.

async function request(path, options) {
  let response;
  try {
    response = await fetch(`api/${path}`, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw Object.assign(new Error("The server does not answer. Is boardgym serve still running?"), { isLost: true });
  }
  const answer = await response.json().catch(() => null);
  options?.signal?.throwIfAborted();
  if (response.ok && answer) return answer;
  throw new Error(answer?.error ?? `The server failed (${response.status}); its terminal says why.`);
}

let games;

export async function catalogue() {
  games ??= await request("games");
  return games;
}

export function ask(path, message, signal) {
  const headers = { "Content-Type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(message), signal });
}

export async function upload(file) {
  const { maxUploadBytes } = await catalogue();
  if (file.size > maxUploadBytes) {
    throw new Error(`That file is too large; the limit is ${maxUploadBytes / 2 ** 20} MB.`);
  }
  const headers = { "Content-Type": "application/octet-stream" };
  return request("open", { method: "POST", headers, body: file });
}
