// A priority queue whose members can move and leave.

/** A member's node. The lowest rank is first, and among equals the oldest. */
export interface QueueNode<T> {
  readonly item: T;
  readonly serial: number;
  rank: number;
  /** Its position in the heap, or `IN_LIST`. */
  index: number;
  previous: QueueNode<T> | undefined;
  next: QueueNode<T> | undefined;
}

const IN_LIST = -1;
/**
 * When more than this share of the ranks turn out to have risen, it is quicker
 * to rebuild the queue than to move each node.
 */
const MAX_LATE_SHARE = 1 / 64;

function precedes<T>(a: QueueNode<T>, b: QueueNode<T>): boolean {
  return a.rank < b.rank || (a.rank === b.rank && a.serial < b.serial);
}

/**
 * Deadlines and newcomers mostly arrive in order. Those join a
 * sorted list in constant time, and only the rest need the binary heap.
 */
export class Queue<T> {
  readonly #heap: QueueNode<T>[] = [];
  #head: QueueNode<T> | undefined;
  #tail: QueueNode<T> | undefined;
  #serial = 0;
  #size = 0;
  readonly #rankOf: ((item: T) => number) | undefined;

  /**
   * With `rankOf`, a rank may rise without a `move`. The node is then moved when
   * it comes to the front, so that many rises cost as one.
   */
  constructor(rankOf?: (item: T) => number) {
    this.#rankOf = rankOf;
  }

  first(): QueueNode<T> | undefined {
    for (let late = 0;; late++) {
      const node = this.#front();
      if (!node || !this.#rankOf) return node;
      const rank = this.#rankOf(node.item);
      if (rank === node.rank) return node;
      if (late > 8 + this.#size * MAX_LATE_SHARE) this.#rebuild(this.#rankOf);
      else this.move(node, rank);
    }
  }

  add(item: T, rank: number): QueueNode<T> {
    const node: QueueNode<T> = {
      item,
      serial: this.#serial++,
      rank,
      index: IN_LIST,
      previous: undefined,
      next: undefined,
    };
    this.#size++;
    this.#insert(node);
    return node;
  }

  move(node: QueueNode<T>, rank: number): void {
    node.rank = rank;
    if (node.index !== IN_LIST) return this.#settle(node, node.index);
    this.#unlink(node);
    this.#insert(node);
  }

  remove(node: QueueNode<T>): void {
    this.#size--;
    if (node.index === IN_LIST) return this.#unlink(node);
    const last = this.#heap.pop()!;
    if (last !== node) this.#settle(last, node.index);
  }

  #front(): QueueNode<T> | undefined {
    const head = this.#head;
    if (this.#heap.length === 0) return head;
    return head && precedes(head, this.#heap[0]) ? head : this.#heap[0];
  }

  /** Makes every move that was put off. */
  #rebuild(rankOf: (item: T) => number): void {
    for (const node of this.#heap.splice(0)) {
      node.rank = rankOf(node.item);
      this.#settle(node, this.#heap.length);
    }
    for (let node = this.#head, next; node; node = next) {
      next = node.next;
      const rank = rankOf(node.item);
      if (rank !== node.rank) this.move(node, rank);
    }
  }

  #unlink(node: QueueNode<T>): void {
    const { previous, next } = node;
    if (previous) previous.next = next;
    else this.#head = next;
    if (next) next.previous = previous;
    else this.#tail = previous;
    node.previous = node.next = undefined;
  }

  #insert(node: QueueNode<T>): void {
    const tail = this.#tail;
    if (tail && precedes(node, tail)) {
      return this.#settle(node, this.#heap.length);
    }
    node.previous = tail;
    if (tail) tail.next = node;
    else this.#head = node;
    this.#tail = node;
  }

  /** Puts `node` into the heap, starting from the vacancy at `index`. */
  #settle(node: QueueNode<T>, index: number): void {
    const heap = this.#heap;
    while (index > 0 && precedes(node, heap[(index - 1) >> 1])) {
      const parent = (index - 1) >> 1;
      (heap[index] = heap[parent]).index = index;
      index = parent;
    }
    for (let child; (child = 2 * index + 1) < heap.length; index = child) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) {
        child++;
      }
      if (!precedes(heap[child], node)) break;
      (heap[index] = heap[child]).index = index;
    }
    (heap[index] = node).index = index;
  }
}
