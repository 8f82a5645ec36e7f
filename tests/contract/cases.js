import { cases as articleList } from "./article-list.js";
import { cases as bulkWrites } from "./bulk-writes.js";
import { cases as errors } from "./errors.js";
import { cases as expectedRows } from "./expected-rows.js";
import { cases as generated } from "./generated.js";
import { cases as hooks } from "./hooks.js";
import { cases as iterators } from "./iterators.js";
import { cases as lists } from "./lists.js";
import { cases as migrations } from "./migrations.js";
import { cases as properties } from "./properties.js";
import { cases as relations } from "./relations.js";
import { cases as scripts } from "./scripts.js";
import { cases as settings } from "./settings.js";
import { cases as shapes } from "./shapes.js";
import { cases as sqliteHiddenTables } from "./sqlite-hidden-tables.js";
import { cases as statements } from "./statements.js";
import { cases as storeBatches } from "./store-batches.js";
import { cases as stores } from "./stores.js";
import { cases as tableAnswers } from "./table-answers.js";
import { cases as transactionModel } from "./transaction-model.js";
import { cases as transactions } from "./transactions.js";
import { cases as values } from "./values.js";

/** What holds on every adapter. */
export const cases = [
  ...values,
  ...shapes,
  ...statements,
  ...scripts,
  ...lists,
  ...transactions,
  ...settings,
  ...iterators,
  ...errors,
  ...hooks,
  ...migrations,
  ...stores,
  ...expectedRows,
  ...storeBatches,
  ...bulkWrites,
  ...relations,
  ...articleList,
  ...tableAnswers,
  ...sqliteHiddenTables,
  ...generated,
  ...properties,
  ...transactionModel,
];
