import type { CompletedPart } from "@aws-sdk/client-s3";
import { option, RunError } from "../../core/base/index.ts";
import type { Output } from "../../core/ingest/index.ts";
import { type Address, urlOf } from "./address.ts";
import { abortMultipart, completeMultipart, createMultipart, type Multipart, uploadPart } from "./multipart.ts";

/** S3 takes up to 10,000 parts, each but the last of at least 5 MiB. */
export const MOST_PARTS = 10_000;
const MOST_IN_FLIGHT = 3;

/**
 * The size of an object is not known beforehand. Small parts of one size, which any server takes, hold the first 41 GB.
 * Parts that grow from there let it reach 960 GB. Where they may not grow, larger ones let it reach 335 GB.
 */
export function partSize(index: number, needsEqualParts = false): number {
  if (needsEqualParts) return 32 << 20;
  return index < 5000 ? 8 << 20 : (32 << 20) * (1 + Math.floor((index - 5000) / 500));
}

/** An object that appears whole at `commit`, or not at all. Formats pass its methods on, so they are bound. */
export class Upload implements Output {
  readonly address: Address;
  #multipart: Multipart | undefined;
  #held: Buffer[] = [];
  #heldSize = 0;
  readonly #parts: Promise<CompletedPart>[] = [];
  #sealing: Promise<CompletedPart[]> | undefined;
  #isOver = false;

  constructor(address: Address) {
    this.address = address;
  }

  /** Starts the upload now, to learn early whether it is allowed. Without this call, the first part starts it. */
  async begin(): Promise<this> {
    this.#multipart ??= await createMultipart(this.address);
    return this;
  }

  readonly write = async (data: Uint8Array | string): Promise<void> => {
    if (this.#isOver) throw new RunError("closed", `cannot write ${urlOf(this.address)}: it is closed`);
    const copy = Buffer.from(data);
    this.#held.push(copy);
    this.#heldSize += copy.length;
    // The answer to `begin` may ask for larger parts.
    if (this.#heldSize >= this.#partSize) await this.begin();
    while (this.#heldSize >= this.#partSize) await this.#send(this.#partSize);
  };

  readonly seal = async (): Promise<void> => {
    await this.#sealed();
  };

  readonly commit = async (): Promise<void> => {
    try {
      const parts = await this.#sealed();
      await completeMultipart(this.#multipart as Multipart, parts);
      this.#isOver = true;
    } finally {
      await this.abort();
    }
  };

  readonly abort = async (): Promise<void> => {
    const open = this.#isOver ? undefined : this.#multipart;
    this.#isOver = true;
    this.#held = [];
    if (open === undefined) return;
    // A part that is still on its way may outlast an abort, and be paid for.
    await Promise.allSettled(this.#parts);
    await abortMultipart(open);
  };

  get #partSize(): number {
    return partSize(this.#parts.length, this.#multipart?.needsEqualParts);
  }

  #sealed(): Promise<CompletedPart[]> {
    const needsPart = this.#heldSize > 0 || this.#parts.length === 0;
    this.#sealing ??= Promise.resolve(needsPart && this.#send(this.#heldSize)).then(() => Promise.all(this.#parts));
    return this.#sealing;
  }

  async #send(size: number): Promise<void> {
    if (this.#parts.length === MOST_PARTS) {
      const message = `cannot write ${urlOf(this.address)}: it would have more than ${MOST_PARTS} parts`;
      throw new RunError("s3-failed", message, `split the input, or use ${option("queue")}, which writes many objects`);
    }
    await this.begin();
    await this.#parts.at(-MOST_IN_FLIGHT);
    const held = this.#held.length === 1 ? this.#held[0] : Buffer.concat(this.#held);
    [this.#held, this.#heldSize] = [size === held.length ? [] : [held.subarray(size)], held.length - size];
    const part = uploadPart(this.#multipart as Multipart, this.#parts.length + 1, held.subarray(0, size));
    // Its failure is met by a later write, or by the seal.
    part.catch(() => {});
    this.#parts.push(part);
  }
}
