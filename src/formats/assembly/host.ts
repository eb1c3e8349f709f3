/** The double that is nearest to a number's text. */
export declare function parseDouble(start: usize, end: usize): f64;
