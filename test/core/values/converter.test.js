import fc from "fast-check";
import { DateTime } from "luxon";
import { describe, expect, test } from "vitest";
import { defaultOf, readerOf } from "../../../src/core/values/converter.ts";
import { Misfit } from "../../../src/core/values/rules.ts";

const EUROPEAN = { decimalMark: ",", groupMark: "." };
const SEEDED = { seed: 5, numRuns: 1000 };

/** A column, and for each text its value, or a pattern that the reason and hint of its misfit match. */
const CASES = [
  [{}, { " 007 ": " 007 " }],
  [{ type: "xml" }, { "<a> </a>": "<a> </a>" }],
  [
    { type: "int" },
    {
      "007": "7",
      "+5": "5",
      "-0012": "-12",
      "-0": "0",
      " 4\n": "4",
      "-9007199254740991": "-9007199254740991",
      9007199254740992: /type: bigint/,
      "1.0": /type: decimal/,
      "1e3": /integer/,
      "1,234": /groupMark/,
      "0x1": /integer/,
      "-": /integer/,
      "\u00a01": /integer/,
      "١": /integer/,
    },
  ],
  [
    { type: "int", groupMark: "." },
    { "1.234.567": "1234567", 1234: "1234", 1.5: /integer/, 0.125: /integer/ },
  ],
  [
    { type: "bigint" },
    {
      "09223372036854775807": "9223372036854775807",
      "-9223372036854775808": "-9223372036854775808",
      "9223372036854775808": /type: decimal/,
      "-9223372036854775809": /range/,
    },
  ],
  [
    { type: "decimal" },
    {
      "+.5": "0.5",
      "-007.10": "-7.10",
      "5.": "5",
      "-0.00": "0.00",
      "1234567890123456.78": "1234567890123456.78",
      "1.50e1": "15.0",
      "12E3": "12000",
      "-1.5e-3": "-0.0015",
      "0.05e1": "0.5",
      "0e3": "0",
      "1e1001": /exponent/,
      "1,234": /"1,234".*decimalMark/,
      ".": /decimal/,
      e3: /decimal/,
    },
  ],
  [
    { type: "decimal", ...EUROPEAN, scale: 2 },
    {
      "1.234,5": "1234.50",
      7: "7.00",
      "1,2300": "1.23",
      "1,005": /scale/,
      1.5: /groupMark/,
      0.125: /groupMark/,
      1234.567: /groupMark/,
      "1,234.5": /groupMark/,
    },
  ],
  [
    { type: "decimal", scale: 0 },
    { "5.00": "5", 5.01: /scale/ },
  ],
  [
    { type: "decimal", groupMark: " " },
    { "1 234\u00a0567\u202f890.1": "1234567890.1", "1 2": /groupMark/ },
  ],
  [
    { type: "decimal", groupMark: "," },
    { "12,34,567.5": "1234567.5", "12,34": /groupMark/ },
  ],
  [{ type: "decimal", groupMark: "'" }, { "1'234’567": "1234567" }],
  [
    { type: "float" },
    {
      "12E3": "12000",
      "-.5": "-0.5",
      "-0": "0",
      "1e21": "1e+21",
      "0e999": "0",
      "1e999": /large/,
      "1e-999": /small/,
      NaN: /nulls/,
      "-INF": /nulls/,
      "0x10": /number/,
    },
  ],
  [{ type: "float", ...EUROPEAN }, { "1.234,5e1": "12345" }],
  [{ type: "bool" }, { YES: "true", 1: "true", False: "false", no: "false", y: /bool/, constructor: /bool/ }],
  [
    { type: "date" },
    {
      "2024-02-29": "2024-02-29",
      "2024-03-01T23:30:00-05:00": "2024-03-01",
      "2024-03-01T24:00:00": "2024-03-01",
      "2024-03-01+02:00": "2024-03-01",
      20240301: "2024-03-01",
      "0001-01-01": "0001-01-01",
      "2024-02-30": /calendar/,
      "1900-02-29": /calendar/,
      "2024-13-01": /calendar/,
      "0000-01-01": /calendar/,
      "2024-03-01T25:00": /time/,
      "2024-03-01 soon": /format/,
      "01.03.2024": /format/,
    },
  ],
  [
    { type: "datetime" },
    {
      "2024-03-01T00:30:00+01:00": "2024-02-29T23:30:00Z",
      "2024-03-01 09:30:00.250000001Z": "2024-03-01T09:30:00.250000001Z",
      "2024-03-01T09:30-0030": "2024-03-01T10:00:00Z",
      "2024-12-31T24:00:00Z": "2025-01-01T00:00:00Z",
      "20240301T093000Z": "2024-03-01T09:30:00Z",
      "0050-01-01T00:00:00+01": "0049-12-31T23:00:00Z",
      "2024-03-01T24:00:01Z": /time/,
      "2024-03-01T09:30:00+01:60": /offset/,
      "2016-12-31T23:59:60Z": /leap/,
      "0001-01-01T00:00:00+01:00": /years/,
      "9999-12-31T24:00:00Z": /years/,
      "2024-07-01T12:00:00": /timezone/,
      "Fri, 01 Mar 2024 09:30:00 GMT": /rfc2822/,
      1709285400: /unix/,
    },
  ],
  [
    { type: "datetime", timezone: "Europe/Berlin" },
    {
      "2024-07-01T12:00:00": "2024-07-01T10:00:00Z",
      "2024-07-01T12:00:00Z": "2024-07-01T12:00:00Z",
      "2024-07-01": "2024-06-30T22:00:00Z",
      "2024-03-31T01:59:59": "2024-03-31T00:59:59Z",
      "2024-03-31T02:00:00": /does not exist/,
      "2024-03-31T03:00:00": "2024-03-31T01:00:00Z",
      "2024-10-27T02:59:59": /twice/,
      "2024-10-27T03:00:00": "2024-10-27T02:00:00Z",
      "0001-06-01T12:00:00": "0001-06-01T11:06:32Z",
    },
  ],
  [{ type: "datetime", timezone: "Pacific/Apia" }, { "2011-12-30T12:00:00": /does not exist/ }],
  [{ type: "datetime", timezone: "+05:30" }, { "2024-07-01T12:00:00": "2024-07-01T06:30:00Z" }],
  [
    { type: "datetime", format: "rfc2822" },
    {
      "Fri, 01 Mar 2024 09:30:00 GMT": "2024-03-01T09:30:00Z",
      "1 March 24 09:30 EST": "2024-03-01T14:30:00Z",
      "1 Mar 99 09:30:00 +0100 (CET)": "1999-03-01T08:30:00Z",
      "Sat, 01 Mar 2024 09:30:00 GMT": /week/,
      "30 Feb 2024 09:30 GMT": /calendar/,
      "1 Mar 2024 09:30 BST": /zone/,
      "1 Jul 2024 09:30 CET": "2024-07-01T08:30:00Z",
      "1 Jul 2024 09:30 CST": "2024-07-01T15:30:00Z",
      "1 Mar 2024 09:30": /timezone/,
      "2024-03-01": /RFC/,
    },
  ],
  [{ type: "date", format: "rfc2822" }, { "Fri, 01 Mar 2024 23:30:00 -0500": "2024-03-01" }],
  [
    { type: "datetime", format: "unix" },
    {
      1709285400: "2024-03-01T09:30:00Z",
      "0.50": "1970-01-01T00:00:00.50Z",
      "-0.25": "1969-12-31T23:59:59.75Z",
      1709285400000: /milliseconds/,
      "-99999999999": /calendar/,
      x: /seconds/,
    },
  ],
  [{ type: "date", format: "unix", timezone: "America/New_York" }, { 0: "1969-12-31" }],
  [
    { type: "date", format: "dd.MM.yyyy" },
    { "01.03.2024": "2024-03-01", "30.02.2024": /calendar/, "01.03.24": /format/ },
  ],
  [
    { type: "date", format: "M/d/yy" },
    { "3/1/60": "2060-03-01", "3/1/61": "1961-03-01", "3/1/124": /century/ },
  ],
  [
    { type: "date", format: "M/d/y" },
    { "3/1/2024": "2024-03-01", "3/1/24": /century/ },
  ],
  [
    { type: "date", format: "EEE d MMMM yyyy" },
    { "Fri 1 March 2024": "2024-03-01", "Sat 1 March 2024": /week/ },
  ],
  [{ type: "date", format: "kkkk-'W'WW-c" }, { "2025-W01-1": "2024-12-30" }],
  [
    { type: "date", format: "yyyyooo" },
    { 2024061: "2024-03-01", 2023366: /calendar/ },
  ],
  [{ type: "date", format: "DD" }, { "Mar 1, 2024": "2024-03-01" }],
  [
    { type: "datetime", format: "M/d/yyyy h:mm a", timezone: "America/New_York" },
    {
      "3/1/2024 12:30 AM": "2024-03-01T05:30:00Z",
      "3/1/2024 1:30 pm": "2024-03-01T18:30:00Z",
      "3/1/2024 13:30 AM": /AM/,
      "11/3/2024 1:30 AM": /twice/,
    },
  ],
  [
    { type: "datetime", format: "yyyyMMddHHmmss.uZZZ" },
    {
      "20240301093000.123450+0100": "2024-03-01T08:30:00.123450Z",
      "20240301093000.5Z": "2024-03-01T09:30:00.5Z",
      "20240301093000.5+9900": /offset/,
    },
  ],
  [
    { type: "datetime", format: "d.M.yyyy HH:mm:ss.SSS z" },
    { "1.7.2024 12:00:00.050 Europe/Berlin": "2024-07-01T10:00:00.050Z", "1.7.2024 12:00:00.050 Mars/Base": /zone/ },
  ],
  [
    { type: "datetime", format: "d.M.yyyy HH:mm z" },
    {
      "1.7.2024 12:00 CET": "2024-07-01T11:00:00Z",
      "1.1.2024 12:00 CEST": "2024-01-01T10:00:00Z",
      "1.7.2024 12:00 eet": "2024-07-01T10:00:00Z",
      "1.7.2024 12:00 ACST": "2024-07-01T02:30:00Z",
      "1.7.2024 12:00 IST": /IST, which is ambiguous/,
      "1.7.2024 12:00 CST": /ambiguous/,
    },
  ],
  [{ type: "datetime", timezone: "CET" }, { "2024-07-01T12:00:00": "2024-07-01T10:00:00Z" }],
  [
    { type: "datetime", format: "yyyy-MM-dd HH:mm ZZ" },
    { "2024-03-01 10:00 +05:45": "2024-03-01T04:15:00Z", "2024-03-01 10:00 +05:75": /offset/ },
  ],
  [{ type: "datetime", format: "yyyy-MM-dd HH:mmZZZ" }, { "2024-03-01 10:00-0560": /offset/ }],
  [{ type: "datetime", format: "d.M.yyyy HH:mm:ss.S", timezone: "UTC" }, { "1.7.2024 12:00:00.5": /doubt/ }],
];

describe.each(CASES)("%j", (column, values) => {
  test.each(Object.entries(values))("%j gives %s", (text, expected) => {
    const value = readerOf({ path: ".", ...column })(text);
    if (typeof expected === "string") expect(value).toBe(expected);
    else {
      expect(value).toBeInstanceOf(Misfit);
      expect(`${value.reason} ${value.hint}`).toMatch(expected);
    }
  });
});

test("a default is written as in the input or as in the output", () => {
  const date = { type: "date", format: "dd.MM.yyyy" };
  expect(defaultOf({ ...date, default: "01.03.2024" })).toBe("2024-03-01");
  expect(defaultOf({ ...date, default: "2024-03-01" })).toBe("2024-03-01");
  expect(defaultOf({ ...date, default: null })).toBeUndefined();
  expect(defaultOf({ type: "decimal", ...EUROPEAN, scale: 2, default: "0.5" })).toBe("0.50");
  expect(defaultOf({ type: "decimal", ...EUROPEAN, default: 1.234 })).toBe("1.234");
  expect(() => defaultOf({ type: "decimal", ...EUROPEAN, default: "1.234" })).toThrow("may be 1234 or 1.234");
  expect(() => defaultOf({ type: "bigint", default: 2 ** 60 })).toThrow("lost digits");
});

const padded = (min, max, width = 2) => fc.integer({ min, max }).map((n) => String(n).padStart(width, "0"));
const inUtc = (moment) => moment.toUTC().toISO({ suppressMilliseconds: true });

test("ISO 8601 agrees with Luxon", () => {
  const read = readerOf({ type: "datetime" });
  const day = fc.tuple(padded(2, 9998, 4), padded(0, 13), padded(0, 32)).map((parts) => parts.join("-"));
  const time = fc.tuple(padded(0, 23), padded(0, 60), padded(0, 60)).map((parts) => parts.join(":"));
  const offset = fc.constantFrom("Z", "+01:00", "-0930", "+14", "-00:01");
  const agrees = (day, time, offset) => {
    const text = `${day}T${time}${offset}`;
    const value = read(text);
    expect(value instanceof Misfit ? null : value).toBe(inUtc(DateTime.fromISO(text)));
  };
  fc.assert(fc.property(day, time, offset, agrees), SEEDED);
});

test.each(["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe"])("offsets in %s agree with Luxon", (zone) => {
  const read = readerOf({ type: "datetime", timezone: zone });
  const parts = fc.tuple(padded(2015, 2017), fc.constantFrom("02", "03", "04", "10"), padded(1, 28), padded(0, 3));
  const agrees = ([year, month, day, hour]) => {
    const text = `${year}-${month}-${day}T${hour}:15:00`;
    const moment = DateTime.fromISO(text, { zone });
    const single = moment.toISO().startsWith(text) && moment.getPossibleOffsets().length === 1;
    const value = read(text);
    expect(value instanceof Misfit ? null : value).toBe(single ? inUtc(moment) : null);
  };
  fc.assert(fc.property(parts, agrees), SEEDED);
});

test("a decimal comes back from every spelling", () => {
  const plain = readerOf({ type: "decimal" });
  const european = readerOf({ type: "decimal", ...EUROPEAN });
  const comesBack = (units, places) => {
    const sign = units < 0n ? "-" : "";
    const digits = String(units < 0n ? -units : units).padStart(places + 1, "0");
    const [whole, fraction] = [digits.slice(0, -places), digits.slice(-places)];
    const canonical = `${sign}${whole}.${fraction}`;
    expect(plain(canonical)).toBe(canonical);
    expect(plain(`${sign || "+"}00${whole}.${fraction}`)).toBe(canonical);
    expect(plain(`${units}e-${places}`)).toBe(canonical);
    expect(european(`${sign}${BigInt(whole).toLocaleString("de-DE")},${fraction}`)).toBe(canonical);
  };
  fc.assert(fc.property(fc.bigInt(-(10n ** 30n), 10n ** 30n), fc.integer({ min: 1, max: 35 }), comesBack), SEEDED);
});
