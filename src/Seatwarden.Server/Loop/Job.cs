using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>Work for the ledger's thread. Jobs that arrive together are decided in order, committed as one, then finished in order.</summary>
/// <param name="Decide">Asks the ledger, and tells nobody yet. It is skipped while this server does not serve.</param>
/// <param name="Finish">Gets null once the decisions are durable, or why they were taken back.</param>
internal readonly record struct Job(Action<Turn>? Decide, Action<LicenseError?> Finish);

/// <summary>One round of the loop.</summary>
internal sealed record Turn(SeatLedger Ledger, DateTimeOffset Now)
{
    public List<UsageRecord> Usage { get; } = [];

    public Outcome Decide(Request request) => Ledger.Decide(request, Now);
}
