-- What a rule needs to know about a step, so that no rule reads the step's words.
ALTER TABLE timeline ADD COLUMN milestone TEXT;
UPDATE timeline SET milestone = 'delivered'
WHERE step LIKE 'Verdict written%' OR step LIKE 'Certificate issued%';

-- Work that the owner has dealt with some other way, so that the books do not ask for it.
CREATE TABLE dismissed_jobs (
    subject TEXT NOT NULL,
    kind TEXT NOT NULL,
    PRIMARY KEY (subject, kind)
);
INSERT INTO dismissed_jobs (subject, kind)
SELECT DISTINCT subject, SUBSTR(action, LENGTH('dismiss job ') + 1) FROM audit_log
WHERE action LIKE 'dismiss job %';
