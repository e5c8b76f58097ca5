// The signatures of an overloaded function. `Parameters` sees only the last.

/**
 * The last twelve, in order, each as its arguments and its result. A function
 * with fewer repeats its first.
 *
 * @internal
 */
export type Signatures<F> = NonNullable<F> extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
  (...args: infer A7): infer R7;
  (...args: infer A8): infer R8;
  (...args: infer A9): infer R9;
  (...args: infer A10): infer R10;
  (...args: infer A11): infer R11;
  (...args: infer A12): infer R12;
} ? [
    [A1, R1],
    [A2, R2],
    [A3, R3],
    [A4, R4],
    [A5, R5],
    [A6, R6],
    [A7, R7],
    [A8, R8],
    [A9, R9],
    [A10, R10],
    [A11, R11],
    [A12, R12],
  ]
  : [];

/** @internal */
export type ArgumentsOf<F> = Extract<Signatures<F>[number][0], unknown[]>;

/**
 * The result of the first signature that takes `A`.
 *
 * @internal
 */
export type ResultOf<F, A, Rest = Signatures<F>> = Rest extends
  [[infer Given, infer Result], ...infer Later]
  ? [A] extends [Given] ? Result : ResultOf<F, A, Later>
  : never;
