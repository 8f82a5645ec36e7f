import { Expressions } from "./random-expression.js";

const JOINS = ["join", "left join", "left join", "right join", "full join"];

/** Makes random statements over some relations, each `{ name, columns: [{ name, type }] }`. */
export class Queries {
  #names = 0;

  constructor(random, dialect, tables) {
    Object.assign(this, { random, dialect, tables, relations: [...tables] });
    this.isPostgres = dialect === "postgres";
    this.expressions = new Expressions(random, dialect, (...args) => this.#subquery(...args));
  }

  #name(prefix) {
    return `${prefix}${this.#names++}`;
  }

  #subquery(type, scope, depth) {
    const { random, expressions } = this;
    const inner = (of, options) =>
      this.query([of], { outer: scope.columns, depth: Math.min(depth, 1), ...options }).text;
    const among = (operator) => `(${expressions.leaf("int", scope)} ${operator} (${inner("int")}))`;
    const scalar = () => `(${inner(type, { isScalar: true })})`;
    if (type === "list") return random.one(scalar, () => `array(${inner("int")})`);
    if (type !== "bool") return scalar();
    const operators = ["in", "not in", ...(this.isPostgres ? ["> all", "< any"] : [])];
    return random.one(
      scalar,
      () => `exists (${inner("int")})`,
      () => among(random.pick(operators)),
    );
  }

  #types() {
    return ["int", "int", ...this.random.some(1, 3, () => this.expressions.type())];
  }

  #item({ outer, depth }, left) {
    const { random, isPostgres } = this;
    const alias = this.#name("t");
    const named = (text, columns) => ({
      text,
      hasKeys: columns[0].name === "id",
      columns: columns.map(({ name, type }) => ({ sql: `${alias}.${name}`, type })),
    });
    const isLateral = isPostgres && left && random.chance(0.5);
    const visible = { columns: isLateral ? [...outer, ...left] : outer };
    if (depth > 0 && random.chance(0.3)) {
      const { text, columns } = this.query(this.#types(), {
        outer: visible.columns,
        depth: depth - 1,
      });
      return named(`${isLateral ? "lateral " : ""}(${text}) as ${alias}`, columns);
    }
    if (isPostgres && random.chance(0.1)) {
      const calls = [
        "unnest(<list>)",
        "generate_series(<int>, 2)",
        "abs(<int>)",
        "unnest(<list>, <list>)",
        "rows from (generate_series(1, <int>), generate_series(1, 2))",
      ];
      const call = this.expressions.fill(random.pick(calls), "int", visible, 1);
      return named(`${call} ${random.pick(["", "with ordinality"])} as ${alias} (n)`, [
        { name: "n", type: "int" },
      ]);
    }
    const { name, columns } = random.pick(this.relations);
    return named(`${name} as ${alias}`, columns);
  }

  #from(options, joins) {
    const { random, expressions } = this;
    if (!joins) return this.#item(options);
    const left = this.#from(options, joins - 1);
    const kind = random.pick(JOINS);
    const isNested = random.chance(0.15);
    const right = isNested
      ? this.#from(options, 1)
      : this.#item(options, /right|full/.test(kind) ? undefined : left.columns);
    const joined = isNested ? `(${right.text})` : right.text;
    const columns = [...left.columns, ...right.columns];
    if (left.hasKeys && right.hasKeys && random.chance(0.35)) {
      const merged = ["id", "k"].map((sql) => ({ sql, type: "int", isMerged: true }));
      const text = random.chance(0.3)
        ? `natural ${kind} ${joined}`
        : `${kind} ${joined} using (k, id)`;
      return { text: `${left.text} ${text}`, columns: [...columns, ...merged], hasKeys: true };
    }
    const keys = [left, right].map((side) => expressions.leaf("int", side)).join(" = ");
    const condition = () =>
      expressions.condition({
        columns: [...columns.filter((each) => !each.isMerged), ...options.outer],
      });
    // Postgres runs a full join only on an equality.
    const on =
      kind === "full join" && this.isPostgres
        ? keys
        : random.one(
            () => keys,
            () => "true",
            condition,
            () => `${keys} and (${condition()})`,
          );
    return {
      text: `${left.text} ${kind} ${joined} on ${on}`,
      columns: columns.filter((each) => !each.isMerged),
    };
  }

  #grouping(rows) {
    const { random, expressions } = this;
    const keys = random.some(0, 3, () => {
      const column = random.pick(rows.columns);
      if (random.chance(0.8)) return column;
      return {
        sql: `coalesce(${column.sql}, ${expressions.leaf(column.type, { columns: [] })})`,
        type: column.type,
      };
    });
    const [first, ...rest] = keys.map(({ sql }) => sql);
    const all = [first, ...rest].join(", ");
    const sets = [
      `rollup (${all})`,
      `cube (${all})`,
      `${first}, rollup (${rest[0] ?? first})`,
      `grouping sets ((${all}), (${first}))`,
      `grouping sets ((${all}), ())`,
    ];
    const by = this.isPostgres && random.chance(0.5) ? random.pick(sets) : all;
    // SQLite lets any column stand beside an aggregate.
    const scope = { columns: this.isPostgres ? keys : [...keys, ...rows.columns], rows };
    const having =
      random.chance(0.3) && (keys.length || this.isPostgres)
        ? ` having ${expressions.condition(scope)}`
        : "";
    return { scope, text: `${keys.length ? ` group by ${by}` : ""}${having}` };
  }

  #select(types, options) {
    const { random, expressions } = this;
    const from = random.chance(0.93)
      ? this.#from(options, random.pick([0, 0, 1, 1, 1, 2, 3].slice(0, 4 + 2 * options.depth)))
      : undefined;
    const rows = {
      columns: [...(from?.columns ?? []), ...options.outer.filter(({ isMerged }) => !isMerged)],
    };
    const where = random.chance(0.45) ? ` where ${expressions.condition(rows)}` : "";
    const isGrouped = from && random.chance(options.isScalar ? 0.6 : 0.3);
    const group = isGrouped
      ? this.#grouping(random.chance(0.9) ? from : rows)
      : { scope: rows, text: "" };
    const scope = { ...group.scope, hasWindows: random.chance(0.15) };
    const make = (type) => {
      if (this.isPostgres && type === "int" && random.chance(0.04)) {
        return expressions.fill(
          random.pick(["unnest(<list>)", "generate_series(1, <int>)"]),
          type,
          group.scope,
          1,
        );
      }
      return expressions.make(type, scope, random.pick([0, 0, 1, 2]));
    };
    let list = types.map(
      (type, i) =>
        `${make(type)}${options.isTop && random.chance(0.3) ? "" : ` as ${columnName(i)}`}`,
    );
    if (options.hasStar && from && !isGrouped)
      list = [random.pick(["*", `${from.columns[0].sql.split(".")[0]}.*`]), ...list];
    return `select ${random.chance(0.1) ? "distinct " : ""}${list.join(", ")}${from ? ` from ${from.text}` : ""}${where}${group.text}`;
  }

  #withCommonTable(options, makeBody) {
    const { random, expressions } = this;
    const name = this.#name("c");
    const types = this.#types();
    const inner = { outer: [], depth: options.depth - 1 };
    const columns = types.map((type, i) => ({ name: columnName(i), type }));
    let head = `${name} as (${this.query(types, inner).text})`;
    if (random.chance(0.5)) {
      const own = {
        columns: columns.map(({ name: column, type }) => ({ sql: `${name}.${column}`, type })),
      };
      const step = types.map((type) => expressions.make(type, own, random.below(2)));
      const first = `select *, 0 as step from (${this.query(types, inner).text}) as seed`;
      head = `recursive ${name} as (${first} union all select ${step.join(", ")}, step + 1 from ${name} where step < 3)`;
    }
    const before = this.relations;
    this.relations = [...before, ...Array(3).fill({ name, columns })];
    const body = makeBody();
    this.relations = before;
    return `with ${head} ${body}`;
  }

  /** A query whose columns have these types. */
  query(types, options) {
    const { random } = this;
    const select = (more) => this.#select(types, { ...options, ...more });
    const operator = random.pick(["union", "union all", "union all", "intersect", "except"]);
    const body = () =>
      random.chance(0.15)
        ? `${select()} ${operator} ${select()}`
        : select({ hasStar: options.isTop && random.chance(0.2) });
    const text =
      options.depth > 0 && random.chance(0.15) ? this.#withCommonTable(options, body) : body();
    const limit =
      options.isScalar || random.chance(0.1)
        ? random.pick([" limit 1", " limit 1", " limit 1", " limit 0", " limit 1 offset 1"])
        : "";
    return { text: text + limit, columns: types.map((type, i) => ({ name: columnName(i), type })) };
  }

  /** A view, which later statements may read. */
  view() {
    const { text, columns } = this.query(this.#types(), { outer: [], depth: 0 });
    const name = this.#name("v");
    return { name, columns, ddl: `create view ${name} as ${text}` };
  }

  #write(hasOldAndNew) {
    const { random, expressions, isPostgres } = this;
    const { name, columns } = random.pick(this.tables);
    const qualified = (table) =>
      columns.map((column) => ({ sql: `${table}.${column.name}`, type: column.type }));
    const own = qualified(name);
    const other = random.chance(0.4)
      ? this.#from({ outer: [], depth: 0 }, random.below(2))
      : undefined;
    const joined = [...own, ...(other?.columns.filter(({ isMerged }) => !isMerged) ?? [])];
    const value = ({ type }, visible) =>
      expressions.make(type, { columns: visible }, random.below(2));
    const set = (visible) => {
      const chosen = new Set(random.some(1, 2, () => random.pick(columns)));
      return [...chosen]
        .map(
          (column) =>
            `${column.name} = ${isPostgres && random.chance(0.1) ? "default" : value(column, visible)}`,
        )
        .join(", ");
    };
    const returning = (visible) => {
      const all = [
        ...(isPostgres ? visible : own),
        ...(hasOldAndNew ? [...qualified("old"), ...qualified("new")] : []),
      ];
      const items = random.some(1, 3, () =>
        expressions.make(expressions.type(), { columns: all }, random.below(2)),
      );
      return `returning *, ${items.join(", ")}`;
    };
    const where = (visible) => `where ${expressions.condition({ columns: visible })}`;
    const given = columns.filter((column) => column.isNonNull || random.chance(0.6));
    const names = given.map((column) => column.name).join(", ");
    const row = (visible = []) => `(${given.map((column) => value(column, visible)).join(", ")})`;
    const source = () =>
      `select * from (${
        this.query(
          given.map(({ type }) => type),
          { outer: [], depth: 0 },
        ).text
      }) as s where true`;
    const key = /(\w+) \w+ primary key/.exec(
      this.tables.find((table) => table.name === name).ddl,
    )?.[1];
    const conflict =
      key && random.chance(0.6)
        ? `on conflict (${key}) do update set ${set([...own, ...qualified("excluded")])}`
        : "";
    return random.one(
      () =>
        `insert into ${name} (${names}) ${random.one(() => `values ${random.some(1, 2, () => row()).join(", ")}`, source)} ${conflict} ${returning(own)}`,
      () =>
        `update ${name} set ${set(joined)} ${other ? `from ${other.text}` : ""} ${where(joined)} ${returning(joined)}`,
      () =>
        isPostgres && other
          ? `delete from ${name} using ${other.text} ${where(joined)} ${returning(joined)}`
          : `delete from ${name} ${where(own)} ${returning(own)}`,
      hasOldAndNew &&
        other &&
        (() => `merge into ${name} using ${other.text} on ${name}.id = ${other.columns[0].sql}
        when matched then ${random.one(
          () => "delete",
          () => `update set ${set(joined)}`,
        )}
        when not matched then insert (${names}) values ${row(joined.slice(own.length))}
        ${random.pick(["", "when not matched by source then delete"])} ${returning(joined)}`),
    );
  }

  /** A statement that returns rows. It may have one parameter, an integer. */
  statement({ hasOldAndNew }) {
    this.expressions.param = () => (this.isPostgres ? "$1::int" : "cast(?1 as integer)");
    const isWrite = this.random.chance(0.2);
    const types = this.random.some(2, 5, () => this.expressions.type());
    const text = isWrite
      ? this.#write(hasOldAndNew)
      : this.query(types, { outer: [], depth: this.random.below(3), isTop: true }).text;
    this.expressions.param = undefined;
    return text;
  }
}

const columnName = (position) => ["id", "k"][position] ?? `x${position}`;
