import { expect, test } from "vitest";
import { Cookies } from "../../../src/connectors/http/cookies.ts";
import { download } from "../../../src/connectors/http/download.ts";
import { query } from "../../../src/index.ts";
import { serve, status, whole } from "../../support/http.js";

const read = (url, options) => query("/r", url, options).next();
const sent = (requests) => requests.map(({ headers }) => headers.cookie);

test("cookies follow a redirect and a retry, by their path and age, and end with the download", async () => {
  const { url, requests } = await serve(
    status(302, { location: "/feed.xml", "set-cookie": ["a=1", "b=2; Path=/other", "c=3", "broken"] }),
    status(503, { "set-cookie": ["c=; Max-Age=0", "d=4"] }),
    whole("<r/>"),
  );
  await read(url);
  await read(url);
  expect(sent(requests)).toEqual([undefined, "a=1; c=3", "a=1; d=4", undefined]);
});

test("they join those of --header, and replace one of the same name", async () => {
  const { url, requests } = await serve(status(302, { location: "/", "set-cookie": "a=new" }), whole("<r/>"));
  await read(url, { header: "Cookie: a=old; b=2" });
  expect(sent(requests)).toEqual(["a=old; b=2", "b=2; a=new"]);
});

test("downloads may share them", async () => {
  const { url, requests } = await serve(whole("<r/>", { "set-cookie": "a=1" }));
  const cookies = new Cookies();
  for (const _ of [1, 2]) for await (const _ of download(url, "feed", {}, cookies));
  expect(sent(requests)).toEqual([undefined, "a=1"]);
});

test("they go to no other site, and a secure one not over HTTP", async () => {
  const cookies = new Cookies();
  const lines = ["own=1", "site=1; Domain=example.co.uk", "all=1; Domain=co.uk", "tls=1; Secure"];
  cookies.take(new URL("https://www.example.co.uk/"), lines);
  const urls = ["http://www.example.co.uk", "https://cdn.example.co.uk", "https://other.co.uk"];
  const headers = await Promise.all(urls.map((url) => cookies.headerFor(new URL(url))));
  expect(headers).toEqual(["own=1; site=1", "site=1", undefined]);
});
