#!/usr/bin/env node
// Prints a query's rows as the sqlite3 program does, so that the manual's examples need only npm.
import { DatabaseSync } from "@photostructure/sqlite";

const [file, sql] = process.argv.slice(2);
for (const row of new DatabaseSync(file, { readOnly: true }).prepare(sql).all())
  console.log(Object.values(row).join("|"));
