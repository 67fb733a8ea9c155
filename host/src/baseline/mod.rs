//! Findings that a team has accepted for now.
