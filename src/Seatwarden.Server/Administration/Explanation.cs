using Seatwarden.Configuration;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Idling;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Administration;

/// <summary>The answer to -why: what the ledger would decide in this turn, and by which lines of which files.</summary>
internal sealed class Explanation(AdminRequest.Why question, Turn turn, LedgerLoop loop, Recalls recalls)
{
    private readonly Setup _setup = loop.Setup;
    private readonly PresumedClient _client = new(question, turn.Ledger.State);
    private readonly Catalog _catalog = turn.Ledger.Catalog;

    public static Message.Verdict No(AdminRequest.Why question, LicenseError error, params IEnumerable<string> details) =>
        Verdict(question, isGranted: false, details.Prepend(error.ToString()));

    /// <param name="areGroupsKnown">Whether the operating system has said which groups the user is in.</param>
    /// <exception cref="LicensingException">Several vendors have the feature.</exception>
    public Message.Verdict Give(bool areGroupsKnown)
    {
        if (NamedFeature.Find(_catalog, question.Vendor, question.Feature) is not { } feature)
        {
            return No(question, NamedFeature.WhyMissing(_setup, question.Feature));
        }

        var reach = _catalog.Reach(feature);
        if (_setup.Members.WhyUndecidable(reach.Select(reached => reached.Rules), areGroupsKnown) is { } undecidable)
        {
            return No(question, undecidable);
        }

        var licenses = reach.SelectMany(reached => reached.Pools).Select(pool => pool.License).ToList();
        var excluded = licenses.FindAll(license => _client.Objection(license) is not null);
        var wanted = new WantedFeature(feature.Key, question.Version, ShareCustom: "", [.. excluded.Select(one => one.UniqueId)]);
        var checkout = new Request.Checkout(new(Guid.NewGuid(), 1), _client.Who, wanted, question.Count, Queue: false);
        var plan = turn.Ledger.PlanFor(checkout, turn.Now);
        var byAddress = reach.SelectMany(reached => reached.Rules.OfPools)
            .SelectMany(rules => rules.DependingOnAddress(_client.Who))
            .FirstOrDefault();
        var notes = Notes(feature, byAddress, licenses);
        return plan.Refusal switch
        {
            null or { Rule: not null } when byAddress is not null && !_client.HasAddress => new(
                IsGranted: false,
                $"Cannot tell: {byAddress.Location} goes by the client's address. Give it with -clientaddress."),
            null when loop.StorageFailure is { } failure => No(question, new(ReturnCode.ServerStorageError, failure)),
            { IsShortage: true } when recalls.WouldServe(turn, checkout) =>
                Verdict(question, isGranted: true, ["Idle seats would be asked back for them.", .. notes]),
            null => Verdict(question, isGranted: true, [.. plan.Claims.SelectMany(Grounds), .. notes]),
            { Kind: RefusalKind.Excluded } when _client.Objection(excluded[0]) is { } objection =>
                No(question, objection, [DecidedBy(excluded[0]), .. notes]),
            var refusal => No(question, Reword(refusal.Error), [.. Grounds(refusal, reach), .. notes]),
        };
    }

    private static Message.Verdict Verdict(AdminRequest.Why question, bool isGranted, IEnumerable<string> details)
    {
        var who = $"{question.User} on {question.Host}";
        var what = $"{question.Count} seat(s) of {question.Feature}";
        var headline = isGranted ? $"Yes: {who} would get {what} now." : $"No: {who} would not get {what} now.";
        return new(isGranted, string.Join('\n', details.Distinct().Prepend(headline).Select(UserText.OneLine)));
    }

    private static string DecidedBy(Feature license) => $"Decided by the license of {license.Name} at {license.Location}.";

    private static LicenseError Reword(LicenseError error) =>
        error with { Message = error.Message.Replace($" [{Requester.Unknown.Address}]", "") };

    private IEnumerable<string> Grounds(Refusal refusal, ServedFeature[] reach)
    {
        if (refusal.Rule is { } rule)
        {
            return [$"Decided by {rule.Location}."];
        }

        if (refusal.IsForOthersWaiting)
        {
            return ["Decided by the queue."];
        }

        var assignments =
            from assignment in reach.SelectMany(feature => feature.Rules.Lines)
            where refusal.IsShortage && assignment.Kind is RuleKind.AssignUser or RuleKind.AssignHost
            select $"Places are assigned by {assignment.Location}.";
        var pools = reach.SelectMany(feature => feature.Pools).Where(pool => !refusal.IsShortage || pool.IsLive(_catalog.Day));
        return pools.Select(pool => DecidedBy(pool.License)).Concat(assignments);
    }

    private IEnumerable<string> Grounds(Claim claim)
    {
        if (_catalog.Find(claim.FeatureKey) is not { } feature || feature.FindPool(claim.Pool) is not { } pool)
        {
            yield break;
        }

        var counts = turn.Ledger.CountsOf(feature.Key);
        var use = pool.IsToken ? "" : $", with {counts.Pool(pool.Key).Seats.Total} of {pool.Capacity(_catalog.Day)} in use";
        var rules = feature.Rules.Of(pool.Key);
        yield return rules.Access(_client.Who) is { } access
            ? $"Allowed by {access.Location}."
            : $"No ALLOW or DENY line for {feature.Name} matches, which allows.";
        yield return $"Granted by the license of {feature.Name} at {pool.License.Location}{use}.";
        foreach (var cap in rules.Caps(_client.Who))
        {
            yield return $"Within {cap.Line.Location}, with {counts.UsedBy(cap)} in use.";
        }

        if (rules.Reservation(_client.Who) is { } reservation)
        {
            yield return $"Seats are kept for them by {reservation.Location}, with {counts.UsedBy(reservation)} in use.";
        }

        if (claim.NamedPlace is not null)
        {
            yield return "They would use a named place.";
        }

        if (claim.AboveSoftLimit)
        {
            yield return "That would be above the SOFTLIMIT.";
        }
    }

    private IEnumerable<string> Notes(ServedFeature feature, Rule? byAddress, List<Feature> licenses)
    {
        if (byAddress is not null && question.Address.Length == 0 && _client.HasAddress)
        {
            yield return $"This takes {_client.Who.Address} for that host's address.";
        }

        if (feature.Rules.Priority(_client.Who) is { } priority)
        {
            yield return $"In the queue they have priority {priority.Count}, by {priority.Location}.";
        }

        if (licenses.SelectMany(PresumedClient.Unchecked).Distinct().ToList() is [_, ..] terms)
        {
            yield return $"The client must also pass the license's {string.Join(" and ", terms)}, which only it can check.";
        }
    }
}
