// Turns the targets of a unit into splices. An element may start in an earlier unit and end in a later one, and each
// unit then does its own part: for `rename /r as s`, the first has the start tag and the last has the end tag.
// Places are addresses in the kernel's memory. A lead is what begins a line of a node's own, such as "\n  ".

import { Fault } from "../base/index.ts";
import { Lines, type UnitDecoder } from "../engine/index.ts";
import { TapeCursor, writtenText } from "../tree/index.ts";
import { isTextKind, resolvePrefix } from "../xml/index.ts";
import * as layout from "../xml/kernel/layout.ts";
import type { Namespaces } from "../xpath/index.ts";
import { type Markup, Repertoire, writtenMarkup } from "./markup.ts";
import { type Matcher, misplaced, newName, newValue, type Target } from "./matches.ts";
import { Splices } from "./splices.ts";
import { nameEnd, StartTagEditor } from "./start-tag.ts";

// V8 folds a module's own constants but not its imports.
const { ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, ELEMENT_END, TEXT } = layout;

const LESS = 0x3c;
const NONE: readonly Matcher[] = [];
const USUAL_INDENT = "  ";

const markupOf = ({ statement }: Matcher): Markup => (statement as { markup: Markup }).markup;
const indentOf = (lead: string): string => lead.replace(/^[\r\n]+/, "");
/** Text gets no line of its own, since the line break would be a part of it. */
const leadFor = (inserts: readonly Matcher[], lead = ""): string =>
  inserts.some((matcher) => markupOf(matcher).hasText) ? "" : lead;

const inEntity = (): Fault =>
  new Fault("match-in-entity", "a statement matches inside the text of this entity, which has no place in the input", {
    hint: "change the entity's declaration, or edit an element around the reference",
  });

/** An element whose end tag has edits that are still to come. */
interface Open {
  readonly target: Target;
  readonly name: string | undefined;
}

export class Editor {
  readonly splices: Splices;
  /** The node at hand, for the place of a fault. */
  node = 0;
  readonly #decoder: UnitDecoder;
  readonly #cursor: TapeCursor;
  readonly #startTags: StartTagEditor;
  readonly #lines: Lines;
  readonly #repertoires = new Map<string, Repertoire>();
  #repertoire = {} as Repertoire;
  /** Each statement's markup as it was last written. */
  readonly #written = new Map<Matcher, { lead: string; repertoire: Repertoire; xml: string }>();
  /** A mask gives every match the same value, which is escaped once. */
  #lastValue = "";
  #lastText = "";
  #open: Open[] = [];
  /** The tokens before this one lie in something that is deleted or replaced. */
  #goneUntil = 0;

  constructor(decoder: UnitDecoder, namespaces: Namespaces) {
    this.#decoder = decoder;
    this.#cursor = new TapeCursor(decoder.tape, decoder.paths);
    this.#lines = new Lines(decoder.text);
    this.splices = new Splices(decoder);
    this.#startTags = new StartTagEditor(decoder, this.splices, namespaces);
  }

  /** Starts on the unit that the decoder has just read. */
  begin(): void {
    const { text, unit } = this.#decoder;
    const isAscii = text.mayBeAscii || unit.context.mayBeAscii === true;
    const key = `${text.encoding.name} ${isAscii}`;
    this.#repertoire = this.#repertoires.get(key) ?? new Repertoire(text.encoding, isAscii);
    this.#repertoires.set(key, this.#repertoire);
    this.#lines.startAt(unit.first.index, unit.context);
    this.#lastValue = this.#lastText = "";
    this.#open = [];
    this.node = this.#goneUntil = 0;
    this.splices.clear();
  }

  /** Gives the unit with all its edits made. */
  finish(): Uint8Array[] {
    this.#closeBefore(this.#decoder.tape.count);
    return this.splices.write(this.#lines.start, this.#lines.end);
  }

  /** Targets have to come in document order. */
  edit(target: Target): void {
    const { tape, origins } = this.#decoder;
    const { node } = target;
    if (node < this.#goneUntil) return;
    this.#closeBefore(node);
    this.node = node;
    if (origins.isFromEntity(node) && !isTextKind(tape.kind(node))) throw inEntity();
    if (tape.kind(node) === ELEMENT) this.#editElement(target);
    else this.#editLeaf(target);
  }

  /** Edits the end tags that come before a token. */
  #closeBefore(token: number): void {
    const open = this.#open;
    while (open.length > 0 && this.#decoder.tape.link(open[open.length - 1].target.node) < token)
      this.#editEndTag(open.pop() as Open);
  }

  #editElement(target: Target): void {
    const { tape, firstOwn, endOwn } = this.#decoder;
    const { node, into, after } = target;
    const last = tape.link(node);
    const startsHere = node >= firstOwn;
    const endsHere = last < endOwn;
    const start = startsHere ? tape.start(node) : this.#lines.start;
    const end = endsHere ? tape.end(last) : this.#lines.end;
    if ((into ?? target.before ?? after) !== undefined) this.#checkInserts(target);
    if (target.isDeleted) {
      if (tape.path(node).depth === 1) throw new Fault("bad-target", "a statement deletes the root element");
      this.#goneUntil = last;
      return void this.#delete(target, start, end, endsHere);
    }
    const asked = newName(target);
    const name = asked === tape.path(node).name ? undefined : asked;
    if (startsHere) {
      if (target.before !== undefined) this.#insertBefore(target, start);
      if (name !== undefined || target.attributes !== undefined) this.#startTags.edit(target, name, this.#repertoire);
      if (endsHere && tape.end(node) === end) return void this.#fillEmptyTag(target, name ?? tape.path(node).name);
    }
    if (target.set !== undefined) {
      const contentEnd = endsHere ? this.#endTagStart(last) : end;
      const value = startsHere ? (newValue(target) as string) : "";
      if (!startsHere || !endsHere || !this.#hasOnlyText(node, value))
        this.splices.add(startsHere ? tape.end(node) : start, contentEnd, this.#text(value, node));
      this.#goneUntil = last;
    }
    if (endsHere && (name ?? into ?? after) !== undefined) this.#open.push({ target, name });
  }

  /** `<a/>` becomes `<a>…</a>`, if it gets any content. */
  #fillEmptyTag(target: Target, name: string): void {
    const { node, into, after } = target;
    const end = this.#decoder.tape.end(node);
    const content = this.#text(newValue(target) ?? "", node) + (into === undefined ? "" : this.#firstContent(target));
    if (content !== "") this.splices.add(this.#lines.indentStart(end - "/>".length), end, `>${content}</${name}>`);
    if (after !== undefined) this.#insertAfter(target, end);
  }

  #editEndTag({ target, name }: Open): void {
    const { tape, kernel } = this.#decoder;
    const last = tape.link(target.node);
    const start = this.#endTagStart(last);
    this.node = target.node;
    if (target.into !== undefined) this.#insertInto(target, target.into, start);
    if (name !== undefined) this.splices.add(start + "</".length, nameEnd(kernel.bytes, start + "</".length), name);
    if (target.after !== undefined) this.#insertAfter(target, tape.end(last));
  }

  /** Text, a comment or a processing instruction. */
  #editLeaf(target: Target): void {
    const { tape } = this.#decoder;
    const { node } = target;
    const misfit = target.into ?? target.rename;
    if (misfit !== undefined && !target.isDeleted) throw misplaced(misfit[0], "a node that is no element or attribute");
    this.#checkInserts(target);
    const isText = isTextKind(tape.kind(node));
    const [start, end] = isText ? this.#textRange(node) : [tape.start(node), tape.end(node)];
    if (target.isDeleted) return void this.#delete(target, start, end, true);
    if (target.before !== undefined) this.#insertBefore(target, start);
    const value = newValue(target);
    if (value !== undefined && value !== this.#cursor.value(node)) {
      if (!isText) this.splices.add(start, end, this.#aside(node, value));
      else if (value === "") this.splices.remove(start, end);
      else this.splices.add(start, end, this.#text(value, node));
    }
    if (target.after !== undefined) this.#insertAfter(target, end);
  }

  /** The tape has decoded text, so a text node is found as what lies between the markup on its two sides. */
  #textRange(node: number): [start: number, end: number] {
    const { tape, origins } = this.#decoder;
    let [previous, next] = [node, node];
    while (isTextKind(tape.kind(previous))) previous--;
    while (isTextKind(tape.kind(next))) next++;
    if (tape.kind(previous) === ATTRIBUTE) previous = tape.link(previous);
    if (origins.isFromEntity(previous) || origins.isFromEntity(next)) throw inEntity();
    return [tape.end(previous), tape.kind(next) === ELEMENT_END ? this.#endTagStart(next) : tape.start(next)];
  }

  /** What is inserted beside a deleted node takes its place, and so its line. */
  #delete(target: Target, start: number, end: number, endsHere: boolean): void {
    const { tape, firstOwn } = this.#decoder;
    const { node, before, after } = target;
    const { splices } = this;
    const lines = this.#lines;
    if ((before ?? after) !== undefined) {
      const inserts = [...(before ?? NONE), ...(after ?? NONE)];
      splices.remove(start, start);
      if (node >= firstOwn) splices.add(start, start, this.#markup(inserts, leadFor(inserts, this.#leadOf(node))));
      return void splices.remove(start, end);
    }
    const lineStart = node < firstOwn ? start : lines.indentStart(start);
    const startsLine = node < firstOwn ? this.#leadOf(node) !== undefined : lines.startsLine(lineStart);
    if (!startsLine || lineStart < splices.end || isTextKind(tape.kind(node))) return void splices.remove(start, end);
    // Only the unit with its end can tell whether it had the line to itself. If not, that one puts the indentation back.
    const lineEnd = endsHere ? lines.endOfBlankRest(end) : end;
    if (lineEnd !== undefined) return void splices.remove(lineStart, lineEnd);
    if (node < firstOwn) splices.add(start, start, indentOf(this.#leadOf(node) as string));
    splices.remove(start, end);
  }

  #insertBefore({ node, before = [] }: Target, at: number): void {
    const lead = leadFor(before, this.#leadOf(node));
    this.splices.add(at, at, this.#markup(before, lead) + lead);
  }

  #insertAfter({ node, after = [] }: Target, at: number): void {
    const lead = leadFor(after, this.#leadOf(node));
    this.splices.add(at, at, lead + this.#markup(after, lead));
  }

  /** Where the end tag has a line of its own, the markup gets one before it, indented as the last child is. */
  #insertInto(target: Target, into: readonly Matcher[], endTag: number): void {
    const { tape, firstOwn } = this.#decoder;
    const { node } = target;
    if (node >= firstOwn && tape.end(node) === endTag)
      return void this.splices.add(endTag, endTag, this.#firstContent(target));
    const endLead = target.set === undefined ? leadFor(into, this.#lines.leadOf(endTag)) : "";
    if (endLead === "") return void this.splices.add(endTag, endTag, this.#markup(into, ""));
    let token = tape.link(node) - 1;
    while (token > node && tape.kind(token) !== ELEMENT_END) token--;
    const lead = (token > node ? this.#leadOf(tape.link(token)) : undefined) ?? endLead + this.#indentStep(node);
    const lineStart = this.#lines.indentStart(endTag);
    const lineEnd = endLead.slice(0, endLead.length - (endTag - lineStart));
    this.splices.add(lineStart, lineStart, indentOf(lead) + this.#markup(into, lead) + lineEnd);
  }

  /** What is inserted into an element that has nothing in it. */
  #firstContent({ node, set, into = [] }: Target): string {
    const own = set === undefined ? leadFor(into, this.#leadOf(node)) : "";
    const lead = own === "" ? "" : own + this.#indentStep(node);
    return lead + this.#markup(into, lead) + own;
  }

  /** How much deeper than its parent an element is indented, as a model for its children. */
  #indentStep(element: number): string {
    const { tape } = this.#decoder;
    const own = this.#leadOf(element);
    if (own === undefined || tape.path(element).depth === 1) return USUAL_INDENT;
    const [inner, outer] = [indentOf(own), indentOf(this.#leadOf(tape.parent(element)) ?? "")];
    return inner.startsWith(outer) ? inner.slice(outer.length) : USUAL_INDENT;
  }

  #leadOf(node: number): string | undefined {
    const { tape, origins, firstOwn, unit } = this.#decoder;
    if (node < firstOwn) return unit.context.ancestors[tape.path(node).depth].lead;
    const isWritten = !isTextKind(tape.kind(node)) && !origins.isFromEntity(node);
    return isWritten ? this.#lines.leadOf(tape.start(node)) : undefined;
  }

  /** The tape has only where an end tag ends. */
  #endTagStart(token: number): number {
    const { tape, kernel } = this.#decoder;
    const { bytes } = kernel;
    let at = tape.end(token) - 1;
    while (bytes[at] !== LESS) at--;
    return at;
  }

  /** Whether an element holds just this text already. It then stays as it is written, with its references and CDATA sections. */
  #hasOnlyText(element: number, value: string): boolean {
    const { tape, kernel } = this.#decoder;
    const first = tape.afterAttributes(element);
    const last = tape.link(element);
    // Most values differ at once, which spares making a string of the old one.
    const code = value.charCodeAt(0);
    const isPlain = tape.kind(first) === TEXT && tape.end(first) > tape.start(first) && code < 0x80;
    if (isPlain && kernel.bytes[tape.start(first)] !== code) return false;
    for (let token = first; token < last; token++) if (!isTextKind(tape.kind(token))) return false;
    return this.#cursor.value(element) === value;
  }

  #text(value: string, node: number): string {
    if (value !== this.#lastValue) {
      this.#lastText = this.#repertoire.text(writtenText(value, this.#decoder.tape.path(node).name));
      this.#lastValue = value;
    }
    return this.#lastText;
  }

  /** A comment or a processing instruction with a new value. */
  #aside(node: number, value: string): string {
    const { tape } = this.#decoder;
    const isComment = tape.kind(node) === COMMENT;
    // It throws for a character that XML cannot hold.
    this.#text(value, tape.link(node));
    if (isComment ? /--|-$/.test(value) : value.includes("?>"))
      throw new Fault(
        "unwritable",
        isComment ? "a comment cannot hold -- or end in -" : "an instruction cannot hold ?>",
      );
    return this.#repertoire.literal(isComment ? `<!--${value}-->` : `<?${tape.path(node).name} ${value}?>`);
  }

  #markup(inserts: readonly Matcher[], lead: string): string {
    const repertoire = this.#repertoire;
    const xmlOf = (matcher: Matcher): string => {
      const last = this.#written.get(matcher);
      if (last?.lead === lead && last.repertoire === repertoire) return last.xml;
      const xml = writtenMarkup(markupOf(matcher), lead, repertoire);
      this.#written.set(matcher, { lead, repertoire, xml });
      return xml;
    };
    return inserts.length === 1 ? xmlOf(inserts[0]) : inserts.map(xmlOf).join(lead);
  }

  #checkInserts({ node, into, before, after, isDeleted }: Target): void {
    const { tape } = this.#decoder;
    if (into !== undefined && !isDeleted) this.#checkPlace(into, node);
    if (before !== undefined) this.#checkPlace(before, tape.parent(node));
    if (after !== undefined) this.#checkPlace(after, tape.parent(node));
  }

  #checkPlace(inserts: readonly Matcher[], parent: number): void {
    const { tape } = this.#decoder;
    for (const matcher of inserts) {
      const { hasText, hasElement, prefixes } = markupOf(matcher);
      if ((hasText || hasElement) && tape.kind(parent) === DOCUMENT)
        throw misplaced(matcher, "at the top of a document, where only comments and instructions can be added");
      const unbound = prefixes.find((prefix) => resolvePrefix(tape.path(parent).scope, prefix) === "");
      if (unbound === undefined) continue;
      throw new Fault("unbound-prefix", `the markup's prefix ${unbound} is not declared here`, {
        hint: `declare it in the markup, with xmlns:${unbound}="…"`,
      });
    }
  }
}
