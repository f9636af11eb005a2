namespace Seatwarden.Ledger.Rules;

/// <summary>Identifies one seat count that a LIMIT or RESERVE rule keeps.</summary>
/// <param name="Line">The rule.</param>
/// <param name="Name">The user or host, where each has a count of its own; else empty.</param>
internal readonly record struct Cap(Rule Line, string Name = "");
