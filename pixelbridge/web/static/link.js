// The WebSocket. It reconnects by itself, and closes while the page is hidden so that the board has nothing to do.

const SILENCE_MS = 6000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;

let socket = null;
let timer = 0;
let retryMs = FIRST_RETRY_MS;
let handlers = {};

// `on` has a function for each type of message, `pixels` for binary ones, and `connected` and `lost`.
export function connect(on) {
  handlers = on;
  document.addEventListener("visibilitychange", () => (document.hidden ? close() : open()));
  open();
}

export function ask(question) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(question));
}

function open() {
  close();
  const url = new URL("api/live", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  socket = new WebSocket(url);
  socket.binaryType = "arraybuffer";
  socket.onclose = (event) => lose(event.reason);
  let heard = false;
  socket.onmessage = ({ data }) => {
    expectMessage();
    if (!heard) {
      heard = true;
      retryMs = FIRST_RETRY_MS;
      handlers.connected();
    }
    if (typeof data !== "string") return handlers.pixels(new Uint8Array(data));
    const message = JSON.parse(data);
    handlers[message.type]?.(message);
  };
  expectMessage();
}

// A pulled cable or a board that lost power closes nothing: the only sign is silence.
function expectMessage() {
  clearTimeout(timer);
  timer = setTimeout(() => lose(""), SILENCE_MS);
}

function lose(reason) {
  close();
  handlers.lost(reason);
  timer = setTimeout(open, retryMs);
  retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS);
}

function close() {
  clearTimeout(timer);
  if (!socket) return;
  socket.onmessage = socket.onclose = null;
  socket.close();
  socket = null;
}
