-- Where the long formulas of `result` stand in the problem's text, as JSON: for each requirement a
-- pair of byte offsets, or null if `result` has the formula itself.
ALTER TABLE jobs ADD COLUMN formula_spans TEXT;

-- From here on, a `done` event is stored with empty data, which stands for the job.
