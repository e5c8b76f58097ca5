const VAT = 0.2;

export function totalOf(items) {
  return items.reduce((sum, price) => sum + price, 0) * (1 + VAT);
}
