using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Seats;

/// <summary>Logs each refusal, counts them, and keeps the latest. Counts start at zero with the process.</summary>
internal sealed class RefusalLog(LedgerLoop loop, ServerLog log, TimeProvider time)
{
    private const int Kept = 200;

    /// <summary>All unknown features share one counter, since clients can make up any number of names.</summary>
    private const string UnknownFeature = "/";

    private readonly Queue<RefusalStatus> _latest = new();
    private readonly Dictionary<(string FeatureKey, string Reason), long> _counts = [];

    /// <summary>
    /// Records a refusal, on the ledger's thread. <paramref name="refusal"/> is null if the ledger was not asked.
    /// </summary>
    public void Record(Requester who, string featureKey, int count, LicenseError error, Refusal? refusal)
    {
        var rule = refusal?.Rule;
        var feature = loop.Setup.Catalog.Find(featureKey);
        if (feature is not null)
        {
            loop.Demand.NoteRefusal(who, feature, count, refusal, time.GetUtcNow());
        }

        var name = FeatureKeys.NameIn(featureKey);
        var byRule = rule is null ? "" : $" Rule: {rule.Location}.";
        var line = $"{name} ({count}) to {who}: {error}{byRule}{ChangeLog.VendorOf(featureKey)}";
        log.Write(LogTopic.Refused, line, new(who, featureKey, count, error.Code));

        var reason = ReasonOf(error, rule);
        var counter = (feature?.Key ?? UnknownFeature, reason);
        var vendor = FeatureKeys.VendorIn(featureKey);
        lock (_latest)
        {
            _counts[counter] = _counts.GetValueOrDefault(counter) + 1;
            _latest.Enqueue(
                new(time.GetLocalNow(), vendor, name, who.User, who.Host, count, (int)error.Code, reason, error.Message));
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

    private static string ReasonOf(LicenseError error, Rule? rule) => rule?.Kind switch
    {
        RuleKind.Limit or RuleKind.LimitEachUser or RuleKind.LimitEachHost => "limit_rule",
        RuleKind.Reserve => "reserve_rule",
        _ => error.Symbol["LMX_".Length..].ToLowerInvariant(),
    };
}
