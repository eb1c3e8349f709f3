import type { CompletedPart } from "@aws-sdk/client-s3";
import { RunError } from "../../core/errors/run-error.ts";
import type { Output } from "../../core/table/output.ts";
import { type Address, urlOf } from "./address.ts";
import { storing } from "./client.ts";

/** S3 takes up to 10,000 parts, each but the last of at least 5 MiB. Parts that grow let an object reach 880 GB. */
const MOST_PARTS = 10_000;
const partSize = (index: number): number => (8 << 20) * (1 + Math.floor(index / 500));
const MOST_IN_FLIGHT = 3;

/** An object that appears whole at `commit`, or not at all. Formats pass its methods on, so they are bound. */
export class Upload implements Output {
  readonly address: Address;
  #id: string | undefined;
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
    const { bucket: Bucket, key: Key } = this.address;
    this.#id ??= (await storing(this.address, (client) => client.createMultipartUpload({ Bucket, Key }))).UploadId;
    return this;
  }

  readonly write = async (data: Uint8Array | string): Promise<void> => {
    if (this.#isOver) throw new RunError("closed", `cannot write ${urlOf(this.address)}: it is closed`);
    const copy = Buffer.from(data);
    this.#held.push(copy);
    this.#heldSize += copy.length;
    while (this.#heldSize >= partSize(this.#parts.length)) await this.#send(partSize(this.#parts.length));
  };

  readonly seal = async (): Promise<void> => {
    await this.#sealed();
  };

  readonly commit = async (): Promise<void> => {
    try {
      const MultipartUpload = { Parts: await this.#sealed() };
      await storing(this.address, (client) => client.completeMultipartUpload({ ...this.#upload, MultipartUpload }));
      this.#isOver = true;
    } finally {
      await this.abort();
    }
  };

  readonly abort = async (): Promise<void> => {
    const isOpen = !this.#isOver && this.#id !== undefined;
    this.#isOver = true;
    this.#held = [];
    if (!isOpen) return;
    // A part that is still on its way may outlast an abort, and be paid for.
    await Promise.allSettled(this.#parts);
    await storing(this.address, (client) => client.abortMultipartUpload(this.#upload)).catch(() => {});
  };

  get #upload(): { Bucket: string; Key: string; UploadId: string | undefined } {
    return { Bucket: this.address.bucket, Key: this.address.key, UploadId: this.#id };
  }

  #sealed(): Promise<CompletedPart[]> {
    const needsPart = this.#heldSize > 0 || this.#parts.length === 0;
    this.#sealing ??= Promise.resolve(needsPart && this.#send(this.#heldSize)).then(() => Promise.all(this.#parts));
    return this.#sealing;
  }

  async #send(size: number): Promise<void> {
    if (this.#parts.length === MOST_PARTS) {
      const message = `cannot write ${urlOf(this.address)}: it would have more than ${MOST_PARTS} parts`;
      throw new RunError("s3-failed", message, "split the input, or use --queue, which writes many objects");
    }
    await this.begin();
    await this.#parts.at(-MOST_IN_FLIGHT);
    const held = this.#held.length === 1 ? this.#held[0] : Buffer.concat(this.#held);
    [this.#held, this.#heldSize] = [size === held.length ? [] : [held.subarray(size)], held.length - size];
    const PartNumber = this.#parts.length + 1;
    const request = { ...this.#upload, PartNumber, Body: held.subarray(0, size) };
    const part = storing(this.address, (client) => client.uploadPart(request)).then(({ ETag }) => ({
      PartNumber,
      ETag,
    }));
    // Its failure is met by a later write, or by the seal.
    part.catch(() => {});
    this.#parts.push(part);
  }
}
