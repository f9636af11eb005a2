using System.Text.Json.Serialization;

namespace Seatwarden.Protocol.Status;

// Scripts read these names in -audit -json and /api/v1/audit, and audit.db stores them: add to them, and change none.

/// <summary>One thing that somebody did or tried to do to a server.</summary>
/// <param name="Id">Is the same on every member of a HAL group.</param>
/// <param name="Time">When it was done.</param>
/// <param name="Server">The number of the HAL member that was asked; 0 for a single server.</param>
/// <param name="Who">The account or person.</param>
/// <param name="Role">Their role then; empty if they had none.</param>
/// <param name="Address">Where the request came from.</param>
/// <param name="Client">What the caller says of itself, unproved: its user and host, or whom it forwards for.</param>
/// <param name="Action">The command, in the words of lmxendutil.</param>
/// <param name="Subject">What it was about.</param>
/// <param name="Ok">Whether it worked.</param>
/// <param name="Result">The server's answer.</param>
/// <param name="Changes">The settings and licenses that came (+) or went (-).</param>
internal sealed record AuditEntry(
    Guid Id,
    DateTimeOffset Time,
    int Server,
    string Who,
    string Role,
    string Address,
    string Client,
    string Action,
    string Subject,
    bool Ok,
    string Result,
    string[] Changes);

/// <param name="Entries">From the oldest on.</param>
/// <param name="HasMore">Whether older entries of the period are left out.</param>
internal sealed record AuditReport(IReadOnlyList<AuditEntry> Entries, bool HasMore)
{
    [JsonPropertyOrder(-1)]
    public int Format { get; } = 1;
}

internal sealed record AccountStatus(string Name, string Role, DateTimeOffset Created);

internal sealed record AccountList(AccountStatus[] Accounts)
{
    [JsonPropertyOrder(-1)]
    public int Format { get; } = 1;
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true)]
[JsonSerializable(typeof(AuditReport))]
[JsonSerializable(typeof(AccountList))]
[JsonSerializable(typeof(ChargeReport))]
internal sealed partial class AdminJson : JsonSerializerContext;
