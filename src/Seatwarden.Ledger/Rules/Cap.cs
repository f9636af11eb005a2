namespace Seatwarden.Ledger.Rules;

/// <summary>What a LIMIT or RESERVE line counts seats for.</summary>
/// <param name="Line">The rule.</param>
/// <param name="Name">The user or host, where each has a count of its own; else empty.</param>
internal readonly record struct Cap(Rule Line, string Name = "");
