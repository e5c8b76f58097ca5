// The service's own code and data.
export const VAT = 0.25;

const round = (amount) => Math.round(amount * 100) / 100;

export function gross(net, quantity) {
  return round(net * quantity * (1 + VAT));
}
