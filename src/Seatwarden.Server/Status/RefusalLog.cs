using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Status;

/// <summary>Logs each refusal, counts them, and keeps the latest. Counts start at zero with the process.</summary>
internal sealed class RefusalLog(LedgerLoop loop, ServerLog log, TimeProvider time)
{
    private const int Kept = 200;

    private readonly Queue<RefusalStatus> _latest = new();
    private readonly Dictionary<(string FeatureKey, string Reason), long> _counts = [];

    public void Record(Requester who, string featureKey, int count, LicenseError error, Refusal? refusal)
    {
        var rule = refusal?.Rule is { } cause ? $" Rule: {cause.Location}." : "";
        log.Write(LogTopic.Refused, $"{FeatureKeys.NameIn(featureKey)} ({count}) to {who}: {error}{rule}", new(who, featureKey, count, error.Code));
        var reason = refusal?.Rule?.Kind switch { RuleKind.Limit => "limit_rule", RuleKind.Reserve => "reserve_rule", _ => error.Symbol[4..].ToLowerInvariant() };
        // Names that clients make up share one counter.
        var key = (loop.Setup.Catalog.Find(featureKey)?.Key ?? "/", reason);
        lock (_latest)
        {
            _counts[key] = _counts.GetValueOrDefault(key) + 1;
            _latest.Enqueue(new(time.GetLocalNow(), FeatureKeys.VendorIn(featureKey), FeatureKeys.NameIn(featureKey), who.User, who.Host, count, (int)error.Code, reason, error.Message));
            if (_latest.Count > Kept)
            {
                _latest.Dequeue();
            }
        }
    }

    public (RefusalStatus[] Latest, Dictionary<(string FeatureKey, string Reason), long> Counts) Read()
    {
        lock (_latest)
        {
            return ([.. _latest.Reverse()], new(_counts));
        }
    }
}
