import type { Page } from "@msdb/fleet";

export async function allPages<Item>(
  list: (page: { limit: number; after: string | null }) => Promise<Page<Item>>,
): Promise<Item[]> {
  const items: Item[] = [];
  let after: string | null = null;
  do {
    const page: Page<Item> = await list({ limit: 1_000, after });
    items.push(...page.items);
    after = page.next;
  } while (after !== null);
  return items;
}
