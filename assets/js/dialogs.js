// What the scripts' own dialogs share: a heading with a button that closes them.
PartOpt.dialogHeading = (dialog, title) => {
  const { element } = PartOpt;
  const icon = element("span", { class: "icon icon-close", "aria-hidden": "true" });
  const close = element("button", { type: "button", class: "icon-button", "aria-label": "Close" }, icon);
  close.addEventListener("click", () => dialog.close());
  return element("div", { class: "dialog-heading" }, element("h2", {}, title), close);
};
