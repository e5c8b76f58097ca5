// Runs modules in the order that the language prescribes, with cycles and
// top-level `await`: "Evaluate" of ECMA-262's Cyclic Module Records.

export abstract class Evaluated {
  abstract get isAsync(): boolean;
  /** The modules of its import declarations. */
  abstract dependencies(): readonly Evaluated[];
  /** Runs its code. An async module gives a promise. */
  abstract execute(): unknown;

  status: "linked" | "evaluating" | "waiting" | "evaluated" = "linked";
  failure: { readonly error: unknown } | undefined;
  #index = 0;
  /** The lowest index that it reaches. Equal to its own at the root of a cycle. */
  #ancestor = 0;
  #root: Evaluated = this;
  /** Its turn among the modules that wait, or 0 if it does not. */
  #turn = 0;
  #awaited = 0;
  #parents: Evaluated[] | undefined;
  #listeners: (() => void)[] | undefined;

  static #turns = 0;

  /** Runs all that can run now, and throws what that throws. */
  start(): void {
    const stack: Evaluated[] = [];
    try {
      if (this.status === "linked") Evaluated.#walk(this, stack);
    } catch (error) {
      for (const module of stack) module.#end({ error });
    }
    const failure = this.failure ?? this.#root.failure;
    if (failure) throw failure.error;
  }

  /** After `start`: a promise, if the module is still waiting. */
  finished(): Promise<void> | undefined {
    const root = this.#root;
    if (root.status === "evaluated") return;
    return new Promise((resolve, reject) => {
      (root.#listeners ??= []).push(() =>
        root.failure ? reject(root.failure.error) : resolve()
      );
    });
  }

  /** Depth first, with a stack of its own, since a chain of imports may be long. */
  static #walk(first: Evaluated, stack: Evaluated[]): void {
    const path: {
      module: Evaluated;
      dependencies: readonly Evaluated[];
      next: number;
    }[] = [];
    let count = 0;
    const enter = (module: Evaluated) => {
      module.status = "evaluating";
      module.#index = module.#ancestor = count++;
      stack.push(module);
      path.push({ module, dependencies: module.dependencies(), next: 0 });
    };
    enter(first);
    for (let frame; (frame = path.at(-1));) {
      const { module } = frame;
      let dependency = frame.dependencies[frame.next];
      if (!dependency) {
        path.pop();
        module.#leave(stack);
      } else if (dependency.status === "linked") enter(dependency);
      else {
        frame.next++;
        if (dependency.failure) throw dependency.failure.error;
        if (dependency.status === "evaluating") {
          module.#ancestor = Math.min(module.#ancestor, dependency.#ancestor);
        } else {
          dependency = dependency.#root;
          if (dependency.failure) throw dependency.failure.error;
        }
        if (dependency.#turn === 0) continue;
        module.#awaited++;
        (dependency.#parents ??= []).push(module);
      }
    }
  }

  #leave(stack: Evaluated[]): void {
    if (this.#awaited > 0 || this.isAsync) {
      this.#turn = ++Evaluated.#turns;
      if (this.#awaited === 0) this.#executeAsync();
    } else this.execute();
    if (this.#ancestor !== this.#index) return;
    for (const member of stack.splice(stack.lastIndexOf(this))) {
      member.status = member.#turn > 0 ? "waiting" : "evaluated";
      member.#root = this;
    }
  }

  #executeAsync(): void {
    (this.execute() as Promise<unknown>).then(
      () => this.#fulfil(),
      (error) => this.#reject(error),
    );
  }

  #end(failure?: Evaluated["failure"]): void {
    this.status = "evaluated";
    this.failure = failure;
    this.#turn = 0;
    for (const listener of this.#listeners ?? []) listener();
  }

  #fulfil(): void {
    if (this.status === "evaluated") return;
    this.#end();
    const ready: Evaluated[] = [];
    const done: Evaluated[] = [this];
    for (const module of done) {
      for (const parent of module.#parents ?? []) {
        if (parent.failure || parent.#root.failure || --parent.#awaited > 0) {
          continue;
        }
        ready.push(parent);
        if (!parent.isAsync) done.push(parent);
      }
    }
    for (const module of ready.sort((a, b) => a.#turn - b.#turn)) {
      if (module.status === "evaluated") continue;
      try {
        if (module.isAsync) module.#executeAsync();
        else {
          module.execute();
          module.#end();
        }
      } catch (error) {
        module.#reject(error);
      }
    }
  }

  #reject(error: unknown): void {
    const failing: Evaluated[] = [this];
    for (const module of failing) {
      if (module.status === "evaluated") continue;
      module.#end({ error });
      failing.push(...module.#parents ?? []);
    }
  }
}
