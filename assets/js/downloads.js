// Saves what a route of the fit on show gives, under the name that the server chose.
(() => {
  /** @param {Response} response */
  function fileName(response) {
    const header = response.headers.get("Content-Disposition") ?? "";
    const inAnyScript = /filename\*=UTF-8''([^;]+)/.exec(header)?.[1];
    if (inAnyScript) return decodeURIComponent(inAnyScript);
    return /filename="?([^";]+)/.exec(header)?.[1] ?? "partopt";
  }

  PartOpt.download = async (route, button, refused = PartOpt.tell) => {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    try {
      // Fetched rather than linked, so that a refusal is shown and not saved as the file.
      const response = await PartOpt.request(`api/fits/${PartOpt.state.result?.id}/${route}`);
      const href = URL.createObjectURL(await response.blob());
      PartOpt.element("a", { href, download: fileName(response) }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch (error) {
      refused(/** @type {Error} */ (error).message);
    }
    button.ariaBusy = "false";
  };
})();
