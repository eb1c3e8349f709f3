import { PADDING } from "../layout";

const SMALLEST_BLOCK: usize = 1 << 16;

/** Bytes that grow at their end, and may move when they do. */
@unmanaged
export class Growable {
  start: usize = 0;
  end: usize = 0;
  limit: usize = 0;

  get length(): usize {
    return this.end - this.start;
  }

  /** Makes room for `size` more bytes, and gives the place to write them. */
  // @inline
  reserve(size: usize): usize {
    if (this.end + size >= this.limit) this.grow(size);
    return this.end;
  }

  // @inline
  pushWord(word: i32): void {
    store<i32>(this.reserve(4), word);
    this.end += 4;
  }

  append(from: usize, length: usize): void {
    memory.copy(this.reserve(length), from, length);
    this.end += length;
  }

  clear(): void {
    this.end = this.start;
  }

  private grow(size: usize): void {
    const length = this.length;
    const capacity = max(length + size + (length >> 1) + 1, <usize>1024);
    this.start = this.start === 0 ? heap.alloc(capacity + PADDING) : heap.realloc(this.start, capacity + PADDING);
    this.end = this.start + length;
    this.limit = this.start + capacity;
  }
}

/** Bytes that never move, and are all given up at once. Each block starts with the address of the one before. */
@unmanaged
export class Arena {
  block: usize = 0;
  free: usize = 0;
  limit: usize = 0;

  /** Makes room for `size` bytes without taking them: the caller moves `free` past what it used. */
  reserve(size: usize): usize {
    if (this.free + size >= this.limit) this.addBlock(size);
    return this.free;
  }

  take(size: usize): usize {
    const at = (this.reserve(size + 8) + 7) & ~7;
    this.free = at + size;
    return at;
  }

  /** Keeps the newest block for what comes next. */
  clear(): void {
    if (this.block === 0) return;
    for (let older = load<usize>(this.block); older !== 0; ) {
      const next = load<usize>(older);
      heap.free(older);
      older = next;
    }
    store<usize>(this.block, 0);
    this.free = this.block + 8;
  }

  private addBlock(size: usize): void {
    const capacity = max(size + (size >> 1), SMALLEST_BLOCK);
    const block = heap.alloc(8 + capacity + PADDING);
    store<usize>(block, this.block);
    this.block = block;
    this.free = block + 8;
    this.limit = this.free + capacity;
  }
}

export function allocate(size: usize): usize {
  return heap.alloc(size + PADDING);
}

export function release(at: usize): void {
  heap.free(at);
}

export function newGrowable(): Growable {
  return new Growable();
}

export function startOf(bytes: Growable): usize {
  return bytes.start;
}

export function lengthOf(bytes: Growable): usize {
  return bytes.length;
}
