// Files go in pieces, because Jupyter drops the connection on a message over 10 MiB.
const PIECE_BYTES = 2 ** 20;
let uploads = Promise.resolve(); // one after another, so that their pieces never mix

function sendAfterUploads(model, message) {
  uploads = uploads.then(() => model.send(message)).catch(console.error);
}

function upload(model, file) {
  uploads = uploads.then(async () => {
    model.send({ size: file.size, name: file.name });
    if (file.size > model.get("most_bytes")) return;
    for (let start = 0; start < file.size; start += PIECE_BYTES) {
      model.send({}, undefined, [await file.slice(start, start + PIECE_BYTES).arrayBuffer()]);
    }
  }).catch(() => model.send({ size: 0, name: file.name })); // such as a folder
}

function fileChooser(multiple, take) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true, multiple });
  input.onchange = () => {
    take([...input.files]);
    input.value = ""; // or choosing the same file again would be no change
  };
  return input;
}
