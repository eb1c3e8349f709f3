import { databaseCases } from "../database-cases.js";
import { create } from "./support.js";

databaseCases(create);
