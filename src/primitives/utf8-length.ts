/** How many bytes a text has in UTF-8. */
export const utf8Length = (text: string): number => new TextEncoder().encode(text).length;
