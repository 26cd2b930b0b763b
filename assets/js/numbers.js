// Reads what is typed in a number box.
PartOpt.numberIn = (typed) => {
  const text = String(typed).trim();
  const inThousands = /^[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/.test(text);
  const plain = inThousands ? text.replaceAll(/[, ]/g, "") : text.replace(",", ".");
  const isNumber = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) && Number.isFinite(Number(plain));
  return isNumber ? Number(plain) : text;
};
