import type pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { serverProject } from "../../../test/scaffold-project.ts";
import { queriesOn } from "../../../test/scaffold-queries.ts";
import { scaffoldResource } from "../../regenerate/index.ts";

const DECLARATIONS = {
  "word.toml": `
    name = "word"
    base_filter = "NOT retired"
    [attributes]
    id = { type = "integer", identity = true }
    text = { type = "text", unique = true, constraints = { trim = true, min_length = 2, message = "Too short." } }
    retired = { type = "boolean", default = false }
    state = { type = "text", default = "new", update_default = "edited" }
    pin = { type = "text", unique = true, sensitive = true }
    rank = { type = "integer", constraints = { min = 1, max = 9, messages.max = "Nine at most." } }
    [has_one]
    newest = { table = "sense", sort = ["-number"] }
    [has_many]
    senses = { table = "sense", sort = ["-number"], violation_message = "The word has senses." }
    rare_senses = { table = "sense", filter = "number > 1" }
    [many_to_many]
    synonyms = { table = "word", attributes.closeness = { type = "integer", default = 5 } }
    [aggregates]
    numbers = { kind = "list", relationship = "senses", field = "number" }
    rare = { kind = "count", relationship = "rare_senses", private = true }
    newest_gloss = { kind = "first", relationship = "newest", field = "gloss" }
    newest_count = { kind = "count", relationship = "newest" }
    synonym_senses = { kind = "count", relationship = "synonyms.senses" }
    self_count = { kind = "count", relationship = ["senses", "word"] }
    [calculations]
    doubled = { sql = "rare * 2", private = true }
    rarity = { sql = "doubled + 1" }
    padded = { sql = "lpad(text, p_width, p_fill) || doubled", type = "text", arguments = { width = { type = "integer", required = true }, fill = { type = "text", default = "." } } }`,

  "sense.toml": `
    name = "sense"
    attributes.number = { type = "smallint", primary_key = true }
    attributes.gloss = "text"
    belongs_to.word = { table = "word", references = "text", primary_key = true, not_found_message = "No such word." }`,

  "account.toml": `
    name = "account"
    actions = ["read"]
    base_filter = "closed_on IS NULL"
    [attributes]
    email = { type = "text", required = true, constraints = { trim = true } }
    note = "text"
    score = "integer"
    plan = { type = "text", default = "free", read_only = true }
    hash = { type = "text", private = true, required = true }
    closed_on = { type = "date", private = true }
    [identities]
    email = { keys = ["email"], message = "That address is taken." }
    [create.register]
    reject = ["note"]
    arguments.password = { type = "text", required = true, constraints = { min_length = 4, message = "Use four letters." } }
    arguments.again = "text"
    changes.hash = "md5(email || p_password)"
    validations.confirmed = { check = "p_password IS NOT DISTINCT FROM p_again", message = "They differ." }
    [update.upgrade]
    accept = ["note"]
    require = ["note"]
    changes.plan = { value = "paid" }
    validations.once = { check = "old.plan <> plan" }
    [destroy.close]
    soft = true
    changes.closed_on = "current_date"
    [destroy.erase]
    function = "forget"
    validations.free = { check = "plan = 'free'" }
    [read.log_in]
    arguments = { email = "text", password = "text" }
    filter = "email = p_email AND hash = md5(email || p_password)"
    [read.ranked]
    filter = "email LIKE 'rank%'"
    sort = ["-score", "email"]
    pagination = { keyset = true, offset = true, countable = true, default_limit = 2, max_page_size = 3 }`,
};

let project: Awaited<ReturnType<typeof serverProject>>;
let db: pg.Pool;
let serial = 0;
const { rows, row, read, insert } = queriesOn(() => db);
const fails = (work: Promise<unknown>, error: object) => expect(work).rejects.toMatchObject(error);

async function word(...glosses: string[]) {
  const created = await insert("word", { text: `word${++serial}` });
  for (const [index, gloss] of glosses.entries()) {
    await insert("sense", { word_text: created.text, number: index + 1, gloss });
  }
  return created;
}

beforeAll(async () => {
  project = await serverProject();
  project.write(DECLARATIONS);
  const { warnings } = await scaffoldResource({
    cwd: project.cwd,
    files: Object.keys(DECLARATIONS),
  });
  expect(warnings).toEqual([]);
  db = await (await project.provision("features"))("appusr");
});

it("writes sources in which lint finds nothing", async () => {
  expect(await project.lint()).toEqual({ findings: [] });
});

describe("keys", () => {
  it("numbers an integer key, and gets it by an identity", async () => {
    const { id, text } = await word();
    expect(await row("SELECT ms_appl.get_word_id($1) AS id", text)).toEqual({ id });
    expect((await word()).id).toBe(id + 1);
  });

  it("finds a record by the whole of a composite key, which does not change", async () => {
    const { text } = await word("a", "b");
    await rows("SELECT ms_appl.update_sense(2, $1, 'c')", text);
    await rows("DELETE FROM ms_appl.sense WHERE word_text = $1 AND number = 1", text);
    expect(
      await rows("SELECT number, gloss FROM ms_appl.sense WHERE word_text = $1", text),
    ).toEqual([{ number: 2, gloss: "c" }]);
    await fails(insert("sense", { word_text: text, number: 2 }), { code: "23505" });
    await fails(rows("UPDATE ms_appl.sense SET number = 3"), { code: "42501" });
  });
});

describe("attributes", () => {
  it("trims text before it is checked", async () => {
    expect(await insert("word", { text: " \tso so\n" })).toMatchObject({ text: "so so" });
    await fails(insert("word", { text: " a " }), { code: "23514", message: "Too short." });
  });

  it("gives each constraint its own message", async () => {
    await fails(insert("word", { rank: 10 }), { message: "Nine at most." });
    await fails(insert("word", { rank: 0 }), {
      message: expect.stringContaining("word_rank_min_chk"),
    });
  });

  it("sets an update default unless the update gives a value", async () => {
    const { id, state } = await word();
    const update = (set: string) =>
      row(`UPDATE ms_appl.word SET ${set} WHERE id = $1 RETURNING state`, id);
    expect([{ state }, await update("rank = 1"), await update("state = 'mine'")]).toEqual(
      ["new", "edited", "mine"].map((state) => ({ state })),
    );
  });

  it("keeps a sensitive value out of errors", async () => {
    expect(await insert("word", { pin: "s3cret" })).toMatchObject({ pin: "s3cret" });
    for (const work of [
      () => insert("word", { pin: "s3cret" }),
      () => insert("word", { pin: "s3cret2", rank: 0 }),
      () => rows("SELECT ms_appl.get_word_id_by_pin($1)", "s3cret3"),
    ]) {
      const error = await work().catch((thrown) => thrown);
      expect(error).toHaveProperty("code");
      expect(JSON.stringify({ ...error, message: error.message })).not.toContain("s3cret");
    }
  });
});

describe("relationships", () => {
  it("has messages for both sides of a foreign key", async () => {
    await fails(insert("sense", { word_text: "none", number: 1 }), {
      code: "23503",
      message: "No such word.",
    });
    await fails(rows("DELETE FROM ms_appl.word WHERE id = $1", (await word("a")).id), {
      code: "23503",
      message: "The word has senses.",
    });
  });

  it("applies a relationship's filter and sort, and takes one record for has_one", async () => {
    const shown = await read("word", (await word("a", "b", "c")).id);
    expect(shown).toMatchObject({
      numbers: [3, 2, 1],
      newest_gloss: "c",
      newest_count: "1",
      rarity: "5",
    });
    expect(Object.keys(shown).filter((name) => ["rare", "doubled"].includes(name))).toEqual([]);
  });

  it("aggregates along a path, over what the base filter shows", async () => {
    const [{ id }, first, second] = [await word("a", "b"), await word("a"), await word("a", "b")];
    for (const other of [first, second]) {
      await insert("word_synonyms", { word_id: id, related_word_id: other.id });
    }
    expect(await read("word", id)).toMatchObject({ synonym_senses: "3", self_count: "1" });
    const retire = "UPDATE ms_appl.word SET retired = true WHERE id = $1 RETURNING text, state";
    expect(await row(retire, second.id)).toEqual({ text: second.text, state: "edited" });
    expect(await read("word", id)).toMatchObject({ synonym_senses: "1" });
    expect(await read("word", second.id)).toBeUndefined();
    await fails(rows("SELECT ms_appl.get_word_id($1)", second.text), { code: "P0002" });
  });

  it("keeps attributes on a link", async () => {
    const link = await insert("word_synonyms", {
      word_id: (await word()).id,
      related_word_id: (await word()).id,
    });
    const update =
      "UPDATE ms_appl.word_synonyms SET closeness = closeness + 1 WHERE id = $1 RETURNING closeness";
    expect(await row(update, link.id)).toEqual({ closeness: 6 });
  });
});

it("calculates with arguments", async () => {
  const { id } = await insert("word", { text: "pad" });
  expect(
    await row("SELECT ms_appl.word_padded($1, 5) AS a, ms_appl.word_padded($1, 4, '-') AS b", id),
  ).toEqual({ a: "..pad0", b: "-pad0" });
  await fails(rows("SELECT ms_appl.word_padded($1, NULL)", id), { code: "23502" });
});

describe("named actions", () => {
  const register = (
    email: string,
    password: string | null = "open",
    again = password,
    score = null,
  ) =>
    row(
      "SELECT * FROM ms_appl.register_account(p_email => $1, p_password => $2, p_again => $3, p_score => $4)",
      email,
      password,
      again,
      score,
    );
  const logIn = (email: string, password: string) =>
    rows("SELECT * FROM ms_appl.log_in_account($1, $2)", email, password);

  it("creates with arguments, changes and validations, where the view allows no insert", async () => {
    const created = await register(" a@b ");
    expect(created).toMatchObject({ email: "a@b", plan: "free" });
    expect([await logIn("a@b", "open"), await logIn("a@b", "shut")]).toEqual([[created], []]);
    await fails(register("a@b"), {
      code: "23505",
      message: "That address is taken.",
      detail: undefined,
    });
    await fails(register("c", "abc"), { code: "23514", message: "Use four letters." });
    await fails(register("c", null), { code: "23502", column: "password" });
    await fails(register("c", "open", "shut"), {
      constraint: "confirmed",
      message: "They differ.",
    });
    await fails(insert("account", { email: "c" }), { code: "42501" });
  });

  it("updates what it accepts, and validates against the old record", async () => {
    const { id } = await register("up");
    const upgrade = (note: unknown) =>
      row("SELECT * FROM ms_appl.upgrade_account($1, $2)", id, note);
    await fails(upgrade(null), { code: "23502", column: "note" });
    expect(await upgrade("why")).toMatchObject({ email: "up", note: "why", plan: "paid" });
    await fails(upgrade("again"), { code: "23514", constraint: "once" });
    await fails(rows("SELECT ms_appl.forget($1)", id), { constraint: "free" });
  });

  it("destroys softly or for good", async () => {
    const [kept, gone] = [await register("kept"), await register("gone")];
    await rows("SELECT ms_appl.close_account($1), ms_appl.forget($2)", kept.id, gone.id);
    expect([await read("account", kept.id), await logIn("kept", "open")]).toEqual([undefined, []]);
    await fails(rows("SELECT ms_appl.close_account($1)", kept.id), { code: "P0002" });
    await fails(register("kept"), { code: "23505" });
    expect(await register("gone")).toMatchObject({ email: "gone" });
  });

  it("reads in pages, by offset and after a record", async () => {
    for (const [index, score] of [null, 1, 5, null, 5, 1, 5].entries()) {
      await register(`rank${index}`, "open", "open", score);
    }
    const page = (given = "", ...values: unknown[]) =>
      rows(`SELECT * FROM ms_appl.ranked_account(${given})`, ...values);
    const numbers = (records) => records.map(({ email }) => email.at(-1)).join("");
    expect(numbers(await page())).toBe("24");
    expect(numbers(await page("p_limit => 99, p_offset => 2"))).toBe("615");
    const all = [];
    for (
      let next = await page();
      next.length > 0;
      next = await page("p_after => $1", all.at(-1).id)
    ) {
      all.push(...next);
    }
    expect(numbers(all)).toBe("2461503");
    expect(await row("SELECT ms_appl.count_ranked_account() AS n")).toEqual({ n: "7" });
    await fails(page("p_after => gen_random_uuid()"), { code: "P0002" });
  });
});
