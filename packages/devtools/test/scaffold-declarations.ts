/** Text that would end a string, a body or a JSON quote, or start a placeholder. */
export const AWKWARD = `it's $$ $$$ $json$ "so" \\ <%= ms_owner %> <%%= {%= x %} -- /* é\nend`;

const awkward = JSON.stringify(AWKWARD);

/** Between them, these use every feature of a declaration. */
export const DECLARATIONS = {
  "book.toml": `
    format = 1
    name = "book"
    description = ${awkward}
    soft_delete = true

    [attributes]
    title = { type = "text", required = true, constraints = { min_length = 2, max_length = 20 } }
    isbn = { type = "text", unique = true, constraints = { match = '^\\d+$' } }
    pages = { type = "smallint", default = 100, constraints = { min = 1, max = 2000 } }
    price = { type = "numeric(8, 2)", default = 9.5 }
    cover = { type = "text", constraints = { one_of = ["hard", "soft"] } }
    genre = { type = "enum:genres", default = "Sci-fi" }
    motto = { type = "text", default = ${awkward}, description = ${awkward} }
    extra = { type = "json", default = { a = [1] } }
    words = { type = "text[]", default = ["a,b", "c"] }
    added = { type = "date", default_sql = "current_date + 1", read_only = true, required = true }
    secret = { type = "text", default = "hush", private = true }

    [belongs_to]
    author = { table = "author", required = true, on_delete = "cascade" }
    sequel = { table = "book", on_delete = "set_null" }

    [many_to_many]
    tags = { table = "tag" }
    similar = { table = "book", through = "book_pairs" }

    [identities]
    title = { keys = ["author", "title"], message = "The author has used that title." }

    [validations]
    priced = { check = "price < pages", message = ${awkward} }

    [aggregates]
    tag_names = { kind = "list", relationship = "tags", field = "name", sort = ["-name"] }
    author_name = { kind = "first", relationship = "author", field = "name" }
    has_similar = { kind = "exists", relationship = "similar" }

    [calculations]
    label = { sql = "title || ' by ' || author_name" }
    sheets = { sql = "pages / 2.0", type = "integer" }`,

  "author.toml": `
    name = "author"
    optimistic_lock = true
    attributes = { name = { type = "text", unique = true }, email = "text", phone = "text" }
    has_many.books = { table = "book" }
    validations.reachable = { at_least_one_of = ["email", "phone"] }

    [aggregates]
    book_count = { kind = "count", relationship = "books" }
    long_books = { kind = "count", relationship = "books", filter = "pages > 150 OR cover = 'hard'" }
    total = { kind = "sum", relationship = "books", field = "pages" }
    mean = { kind = "avg", relationship = "books", field = "pages" }
    least = { kind = "min", relationship = "books", field = "pages" }
    most = { kind = "max", relationship = "books", field = "pages" }
    longest = { kind = "first", relationship = "books", field = "title", sort = ["-pages"] }`,

  "tag.toml": `
    name = "tag"
    actions = ["create", "read"]
    attributes = { name = "text", code = "integer" }
    validations.named = { exactly_one_of = ["name", "code"] }`,

  "inbox.toml": `
    name = "inbox"
    actions = ["create", "destroy"]
    attributes.body = "text"`,

  "alert.toml": `
    name = "alert"
    actions = ["destroy"]`,

  "report.toml": `
    name = "report"
    actions = ["read"]
    attributes.body = "text"`,
};
