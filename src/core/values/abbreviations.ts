/** Hours east of UTC. Each stands for one offset all year: CET is +01:00 in July too, when clocks show CEST. */
const HOURS = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0 },
    ...{ wet: 0, west: 1, cet: 1, cest: 2, met: 1, mest: 2, mez: 1, mesz: 2, eet: 2, eest: 3, msk: 3 },
    ...{ wat: 1, cat: 2, sast: 2, eat: 3 },
    ...{ pkt: 5, wib: 7, wita: 8, hkt: 8, sgt: 8, wit: 9, jst: 9, kst: 9 },
    ...{ awst: 8, acst: 9.5, acdt: 10.5, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
    ...{ nst: -3.5, ndt: -2.5, est: -5, edt: -4, mst: -7, mdt: -6, pdt: -7, akst: -9, akdt: -8, hst: -10 },
  }),
);

/** Each of these has several offsets: IST is India, Ireland and Israel, and CST is Chicago, China and Cuba. */
const AMBIGUOUS = new Set("act adt amt ast bst cdt cst ect gst ist pst sst".split(" "));

/** The seconds east of UTC that an abbreviation stands for, where it stands for one offset only. */
export function offsetOfAbbreviation(name: string): number | undefined {
  const hours = HOURS.get(name.toLowerCase());
  return hours === undefined ? undefined : hours * 3600;
}

/** Why a text's zone gives no offset, as the rest of a sentence about that text. */
export function zoneProblem(name: string): string {
  return AMBIGUOUS.has(name.toLowerCase())
    ? `has the time zone ${name.toUpperCase()}, which is ambiguous: its offset differs by country`
    : "has an unknown time zone";
}
