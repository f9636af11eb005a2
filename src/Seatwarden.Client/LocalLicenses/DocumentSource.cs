using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.LocalLicenses;

/// <summary>The base of the sources that find uncounted licenses in license text: embedded or in files.</summary>
internal abstract class DocumentSource(ClientContext context, Subscriptions subscriptions, LicenseSource source, string whenEmpty)
    : ILicenseSource
{
    protected ClientContext Context => context;

    /// <summary>All sources of this kind. A later issue in any of them replaces a license in this one.</summary>
    public DocumentSource[] Siblings { get; set; } = [];

    public ValueTask<Seat?> TryAsync(Search search)
    {
        var before = search.Reports.Count;
        foreach (var (place, document) in Present(search.Wanted.Feature))
        {
            subscriptions.Watch(document, mayRefresh: !search.DryRun);
            if (TryDocument(search, place, document) is { } seat)
            {
                return new(seat);
            }
        }

        return new(search.Reports.Count == before ? search.Skip(source, whenEmpty) : null);
    }

    public IEnumerable<(string Place, LicenseDocument Document)> Present(string? wanted = null)
    {
        var all = Siblings.SelectMany(one => one.Documents());
        var present = new LocalDocuments(subscriptions, context.Options.Vendor, all, wanted);
        return Documents().Select(found => (found.Place, present.Present(found.Document)));
    }

    /// <param name="name">Null for all features.</param>
    public IEnumerable<Feature> Usable(string? name = null)
    {
        foreach (var (_, document) in Present(name))
        {
            subscriptions.Watch(document, mayRefresh: false);
            var named = document.Features.Where(feature => name is null || Words.Same(feature.Name, name));
            foreach (var usable in named.Where(feature => Check(feature, version: default, dryRun: true) is null))
            {
                yield return usable;
            }
        }
    }

    public abstract IEnumerable<(string Place, LicenseDocument Document)> Documents();

    /// <summary>Ranks a fault of a whole file, which may have nothing to do with the wanted feature.</summary>
    protected virtual Likelihood LikelihoodOf(string place, LicenseError error) => Likelihood.BadFile;

    private Seat? TryDocument(Search search, string place, LicenseDocument document)
    {
        var before = search.Reports.Count;
        foreach (var feature in document.Features.Where(feature => search.Wants(feature.Name)))
        {
            var basis = new SeatBasis(source, place, [feature])
            {
                Standing = subscriptions.StandingOf(feature),
                WhyVoid = document.Origins.FirstOrDefault(origin => origin.Has(feature)) is { } origin
                    ? () => WhyVoid(feature, origin)
                    : null,
            };
            if (Check(feature, search.Wanted.Version, search.DryRun) is { } error)
            {
                var hasEndedHere = error.Code == ReturnCode.TooLateDate
                    && MachineTerms.CheckClientIds(feature, context.Validator.Machine) is null;
                search.Ended.AddRange(hasEndedHere ? [basis] : []);
                search.Pass(source, feature.Location, error, IsSuperseded(feature, error) ? Likelihood.LongEnded : null);
                continue;
            }

            var seat = search.Offer(basis, feature.Location, () => new Seat(context.Seats, basis, search.Wanted.Count));
            if (seat is not null)
            {
                return seat;
            }
        }

        var relevant = document.Problems.Where(problem => problem.FeatureName is null || search.Wants(problem.FeatureName));
        foreach (var problem in relevant)
        {
            search.Pass(source, place, problem.Error, problem.FeatureName is null ? LikelihoodOf(place, problem.Error) : null);
        }

        if (search.Reports.Count == before)
        {
            var why = document.Origins.LastOrDefault(origin => origin.Hosted is not null) switch
            {
                null => $"There is no feature {search.Wanted.Feature} in {place}.",
                { IsDeactivated: true } => $"{place} led to hosted seats, and has been deactivated.",
                _ => $"{place} leads to hosted seats, and has no license of its own.",
            };
            search.Pass(source, place, new(ReturnCode.FeatureNotFound, why));
        }

        return null;
    }

    // Another process may be the one that deactivates the license.
    private string? WhyVoid(Feature license, LicenseOrigin origin) =>
        context.Deactivations.Apply(new([license], []) { Origins = [subscriptions.Of(license)?.Origin ?? origin] }).Features is []
            ? $"The license for {license.Name} has been deactivated."
            : null;

    private bool IsSuperseded(Feature feature, LicenseError error) =>
        error.Code == ReturnCode.TooLateDate
        && feature.End < context.Now.Day().AddDays(-30)
        && context.Settings.UserPath.Exists(entry => entry.Server is not null);

    // Check the clock before the dates, so that today is recorded even if the license has ended. Setting the clock back
    // afterwards is then noticed.
    private LicenseError? Check(Feature feature, FeatureVersion version, bool dryRun) =>
        context.Options.Vendor.Verify(feature)
        ?? CheckIsLocal(feature)
        ?? CheckClock(feature, dryRun)
        ?? feature.CheckRequest(version, context.Now.Day())
        ?? context.Validator.Check(feature)
        ?? MachineTerms.CheckUncounted(feature, context.Validator.Machine);

    private LicenseError? CheckClock(Feature feature, bool dryRun) =>
        feature is { End: not null, SystemClockCheck: true } ? context.Clock.Check(dryRun) : null;

    private static LicenseError? CheckIsLocal(Feature feature)
    {
        if (!feature.IsNetwork)
        {
            return null;
        }

        return new(
            ReturnCode.NotNetworkFeature,
            $"The license for {feature.Name} is a network license. Give it to lmx-serv, and put port@host in the search path.");
    }
}
