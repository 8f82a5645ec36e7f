export { unquote } from "../sql/unquote.ts";
