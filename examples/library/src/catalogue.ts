export async function titleOf(isbn: string): Promise<string> {
  const response = await fetch(`https://catalogue.invalid/books/${isbn}`);
  if (!response.ok) {
    throw new Error(`The catalogue has no book ${isbn}`);
  }
  return (await response.json()).title;
}
