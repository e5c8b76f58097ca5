// Finds the cycles of a directed graph: Tarjan's strongly connected components.

/** The groups of nodes that reach each other. A node alone counts if it leads to itself. */
export function cyclesIn<Node>(
  edges: ReadonlyMap<Node, readonly Node[]>,
): Node[][] {
  const cycles: Node[][] = [];
  /** A node's place on the stack, and `Infinity` once its group is known. */
  const places = new Map<Node, number>();
  const stack: Node[] = [];
  // A path of its own, since a chain of imports may be long.
  const path: { node: Node; next: number; lowest: number }[] = [];
  const enter = (node: Node) => {
    places.set(node, stack.length);
    path.push({ node, next: 0, lowest: stack.length });
    stack.push(node);
  };
  for (const root of edges.keys()) {
    if (!places.has(root)) enter(root);
    for (let frame; (frame = path.at(-1));) {
      const targets = edges.get(frame.node)!;
      if (frame.next < targets.length) {
        const target = targets[frame.next++];
        if (places.has(target)) {
          frame.lowest = Math.min(frame.lowest, places.get(target)!);
        } else if (edges.has(target)) enter(target);
        continue;
      }
      path.pop();
      if (frame.lowest < places.get(frame.node)!) {
        path.at(-1)!.lowest = Math.min(path.at(-1)!.lowest, frame.lowest);
        continue;
      }
      const group = stack.splice(frame.lowest);
      for (const node of group) places.set(node, Infinity);
      if (group.length > 1 || targets.includes(frame.node)) cycles.push(group);
    }
  }
  return cycles;
}
