/** A table's or a column's name, safe to put into a statement. */
export function quoteName(name: string): string {
  // Unlike double quotes, these never turn an unknown name into a string.
  return `\`${name.replaceAll("`", "``")}\``;
}
