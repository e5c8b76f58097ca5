const orders = [];

export function save(order) {
  return { id: orders.push(order), ...order };
}
