/**
 * How a field's name becomes its column's.
 * @internal
 */
export type Naming = "snake_case" | "PascalCase" | "verbatim" | ((field: string) => string);

/** The rules that have a name. In snake_case `userID` is `user_id`, and `line2` stays as it is. */
export const NAMINGS: Readonly<Record<Extract<Naming, string>, (field: string) => string>> = {
  snake_case: (field) =>
    field.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, "_").toLowerCase(),
  PascalCase: (field) => field.replace(/^./u, (first) => first.toUpperCase()),
  verbatim: (field) => field,
};
