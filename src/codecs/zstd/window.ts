import { damaged, LONGEST_BLOCK, SLACK } from "./block-input.ts";

/** Up to this length, a loop is quicker than a call to copy. */
const SHORT = 96;

/** Copies eight bytes at a time, and so up to seven too many. */
function copyShort(source: DataView, from: number, target: DataView, to: number, length: number): void {
  for (let done = 0; done < length; done += 8) {
    target.setInt32(to + done, source.getInt32(from + done, true), true);
    target.setInt32(to + done + 4, source.getInt32(from + done + 4, true), true);
  }
}

/** The output of a frame, as far back as matches may reach. A ring in which no block is split. */
export class Window {
  #bytes = new Uint8Array(0);
  #view = new DataView(this.#bytes.buffer);
  #size = 0;
  #at = 0;
  #blockStart = 0;
  /** Where the output ended when the ring last started over. */
  #lapEnd = 0;

  startFrame(size: number): void {
    const capacity = size + 2 * (LONGEST_BLOCK + SLACK);
    if (this.#bytes.length < capacity) {
      this.#bytes = new Uint8Array(capacity);
      this.#view = new DataView(this.#bytes.buffer);
    }
    this.#size = size;
    this.#at = 0;
    this.#lapEnd = 0;
  }

  startBlock(): void {
    if (this.#at + LONGEST_BLOCK + SLACK > this.#bytes.length) {
      this.#lapEnd = this.#at;
      this.#at = 0;
    }
    this.#blockStart = this.#at;
  }

  get block(): Uint8Array {
    return this.#bytes.subarray(this.#blockStart, this.#at);
  }

  append(bytes: Uint8Array): void {
    this.#bytes.set(bytes, this.#claim(bytes.length));
  }

  fill(byte: number, length: number): void {
    this.#bytes.fill(byte, this.#claim(length), this.#at);
  }

  appendFrom(source: DataView, from: number, length: number): void {
    if (length <= SHORT) copyShort(source, from, this.#view, this.#claim(length), length);
    else this.append(new Uint8Array(source.buffer, from, length));
  }

  /** Appends `length` bytes, each a copy of the one `distance` before it. */
  repeat(distance: number, length: number): void {
    const to = this.#claim(length);
    if (distance >= 4 && distance <= to && length <= SHORT)
      copyShort(this.#view, to - distance, this.#view, to, length);
    else this.#repeatAny(distance, to);
  }

  #repeatAny(distance: number, start: number): void {
    const bytes = this.#bytes;
    const end = this.#at;
    let to = start;
    if (distance < 1 || (distance > to && (this.#lapEnd === 0 || distance > this.#size))) {
      throw damaged("a match outside its window");
    }
    if (distance > to) {
      const from = this.#lapEnd + to - distance;
      const count = Math.min(distance - to, end - to);
      bytes.copyWithin(to, from, from + count);
      to += count;
    }
    // A match that overlaps itself is periodic, so each copy can be twice as long as the last.
    for (const from = to - distance; to < end; to += to - from) {
      bytes.copyWithin(to, from, Math.min(to, from + end - to));
    }
  }

  #claim(length: number): number {
    const at = this.#at;
    if (at + length > this.#blockStart + LONGEST_BLOCK) throw damaged("too many bytes");
    this.#at = at + length;
    return at;
  }
}
