type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `is<T>()(value)` compiles only if the value's type is exactly `T`: no wider, and not `any`. */
export declare function is<Wanted>(): <Found>(
  found: Found,
  ...proof: Same<Found, Wanted> extends true ? [] : [never]
) => void;
