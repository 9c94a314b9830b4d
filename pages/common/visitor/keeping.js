// Runs with `cookies` and `holdsWork` set by keeping.py. Tabs share their cookies but may show different
// uploads, so each writes its own again as it is reloaded. An idle tab writes only on arrival, when the
// server has just seen that the cookies lead to no other work.
const isFirstRun = !window.hrWriteCookies;
const write = () => {
  for (const cookie of cookies) document.cookie = cookie + (location.protocol === "https:" ? "; Secure" : "");
};
window.hrWriteCookies = () => holdsWork && write();
if (isFirstRun || holdsWork) write();

if (isFirstRun) {
  for (const type of ["focus", "pagehide"]) addEventListener(type, () => window.hrWriteCookies());

  // A file dropped beside the upload box would make the browser leave the page to show it.
  const isStray = (event) =>
    event.dataTransfer?.types.includes("Files") && !event.target.closest?.("[data-testid=stFileUploaderDropzone]");
  addEventListener("dragover", (event) => isStray(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!isStray(event)) return;
    event.preventDefault();
    // On Monitor it is a new file to judge, and must not replace the good ones.
    const box =
      document.querySelector(".st-key-new_files input[type=file]") ??
      document.querySelector(".st-key-upload input[type=file]");
    if (!box) return;
    box.files = event.dataTransfer.files;
    box.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
