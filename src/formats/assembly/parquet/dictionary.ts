// The distinct values of a leaf, numbered in the order in which they came.
import { copy, sameBytes } from "../../../core/xml/kernel/assembly/bytes";
import { Growable } from "../../../core/xml/kernel/assembly/storage";

const FEWEST_SLOTS: u32 = 64;
/** 2^64 divided by the golden ratio. */
const MIXER: u64 = 0x9e3779b97f4a7c15;

// @inline
function hashOf(at: usize, size: usize): u32 {
  let hash: u64 = 0;
  for (; size > 8; at += 8, size -= 8) hash = rotl<u64>((hash ^ load<u64>(at)) * MIXER, 32);
  hash = (hash ^ (load<u64>(at) << (64 - 8 * <u64>size))) * MIXER;
  return <u32>(((hash ^ (hash >> 32)) * MIXER) >> 32);
}

/** The hash of a value, and its number plus one, or 0 in a free slot. */
@unmanaged
class Slot {
  hash!: u32;
  ordinal!: i32;
}

@unmanaged
export class Dictionary {
  count: i32 = 0;
  /** In the PLAIN encoding, and where each starts there. */
  values: Growable = new Growable();
  starts: Growable = new Growable();
  private slots: Growable = new Growable();
  private mask: u32 = 0;

  get heldBytes(): usize {
    return this.values.length + this.starts.length + (<usize>this.mask + 1) * offsetof<Slot>();
  }

  /** Empties it, with room for some values. */
  reset(expected: i32): void {
    this.count = 0;
    this.values.clear();
    this.starts.clear();
    this.resize(max(FEWEST_SLOTS, (<u32>4) << (31 - clz(expected | 1))));
  }

  /** The number of a value, which is added if it is new. */
  // @inline
  numberOf(value: usize, size: usize): i32 {
    const hash = hashOf(value, size);
    let index = hash;
    let slot = this.slotAt(index);
    for (; slot.ordinal !== 0; slot = this.slotAt(++index)) {
      if (slot.hash === hash && sameBytes(this.valueAt(slot.ordinal - 1), value, size)) return slot.ordinal - 1;
    }
    this.starts.pushWord(<i32>this.values.length);
    this.values.end = copy(this.values.reserve(size), value, size);
    slot.hash = hash;
    slot.ordinal = ++this.count;
    if (<u32>this.count > this.mask >> 1) this.grow();
    return this.count - 1;
  }

  /** Forgets the values from a number on. No value may be looked up after that, until it is reset. */
  truncate(count: i32): void {
    if (count < this.count) this.values.end = this.valueAt(count);
    this.count = count;
  }

  // @inline
  private valueAt(index: i32): usize {
    return this.values.start + load<u32>(this.starts.start + (index << 2));
  }

  // @inline
  private slotAt(index: u32): Slot {
    return changetype<Slot>(this.slots.start + (index & this.mask) * offsetof<Slot>());
  }

  private resize(slots: u32): void {
    this.mask = slots - 1;
    memory.fill(this.slots.reserve(slots * offsetof<Slot>()), 0, slots * offsetof<Slot>());
  }

  private grow(): void {
    this.resize(2 * (this.mask + 1));
    for (let ordinal = 1; ordinal <= this.count; ordinal++) {
      const value = this.valueAt(ordinal - 1);
      const hash = hashOf(value, (ordinal < this.count ? this.valueAt(ordinal) : this.values.end) - value);
      let index = hash;
      while (this.slotAt(index).ordinal !== 0) index++;
      this.slotAt(index).hash = hash;
      this.slotAt(index).ordinal = ordinal;
    }
  }
}
