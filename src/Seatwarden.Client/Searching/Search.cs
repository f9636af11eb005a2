using System.Text;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Searching;

/// <summary>One request on its way through the sources, and what each of them said.</summary>
internal sealed class Search
{
    private readonly Dictionary<SourceReport, Likelihood> _likelihoods = [];

    public Search(string feature, CheckoutOptions options, bool dryRun, CancellationToken cancellation)
    {
        Options = options;
        DryRun = dryRun;
        Cancellation = cancellation;
        try
        {
            Wanted = Validate(feature, options);
        }
        catch (FormatException e)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, e.Message);
        }
    }

    public WantedSeats Wanted { get; }

    public CheckoutOptions Options { get; }

    /// <summary>Sources report what they would do, and neither give a seat nor use anything up.</summary>
    public bool DryRun { get; }

    public CancellationToken Cancellation { get; }

    public List<SourceReport> Reports { get; } = [];

    /// <summary>What the first source that has a seat, other than a server, would give.</summary>
    public SeatBasis? FirstOffer { get; private set; }

    /// <summary>The genuine local licenses that would serve, had they not ended.</summary>
    public List<SeatBasis> Ended { get; } = [];

    /// <summary>Whether the application's trial has been used up.</summary>
    public bool TrialIsOver { get; set; }

    /// <summary>Whether a server that has the feature answered. If so, no grace period may be used.</summary>
    public bool ServerAnswered { get; set; }

    /// <summary>Whether no server of this vendor could be reached at some address of the path.</summary>
    public bool ServerWasUnreachable { get; set; }

    /// <summary>The other features that must come from the same server, all or none.</summary>
    public WantedSeats[] Companions { get; init; } = [];

    /// <summary>Whether there is a suitable borrow whose seats other jobs on this machine are using.</summary>
    public bool BorrowIsBusy { get; set; }

    /// <summary>Whether a server was silent, and no other that has the feature answered.</summary>
    public bool ServerIsAway =>
        !ServerAnswered
        && Reports.Exists(report => report.Source == LicenseSource.Network && ServerErrors.IsSilence(report.Error));

    public bool Wants(string? name) => Words.Same(name, Wanted.Feature);

    /// <summary>A copy of the request with its own list of reports, for a concurrent wait or an unreported try.</summary>
    public Search Branch(Action<int> onQueued, CancellationToken cancellation) =>
        new(Wanted.Feature, Options with { OnQueued = onQueued }, DryRun, cancellation) { Companions = Companions };

    /// <summary>
    /// Takes over a branch's reports. They are newer, so they replace this search's reports on the same places.
    /// </summary>
    public void Merge(Search branch)
    {
        Reports.RemoveAll(report => branch.Reports.Exists(newer => newer.Place == report.Place));
        foreach (var (report, likelihood) in branch._likelihoods)
        {
            Reports.Add(report);
            _likelihoods[report] = likelihood;
        }
    }

    /// <summary>Records why a place has no seat, and returns null for the source to return.</summary>
    public Seat? Pass(LicenseSource source, string place, LicenseError error, Likelihood? likelihood = null)
    {
        var report = new SourceReport(source, place, error);
        Reports.Add(report);
        _likelihoods[report] = likelihood ?? Likelihoods.Of(source, place, error.Code);
        return null;
    }

    /// <summary>Replaces what a local license's report says, and keeps its rank.</summary>
    public void Reword(string place, LicenseError error)
    {
        var earlier = Reports.Find(report => report.Place == place && report.Error is not null);
        Reports.RemoveAll(report => report.Place == place);
        Pass(earlier?.Source ?? LicenseSource.Local, place, error, earlier is null ? null : _likelihoods[earlier]);
    }

    /// <summary>Records that a source has nothing to try. Only a dry run keeps that report.</summary>
    public Seat? Skip(LicenseSource source, string why) =>
        DryRun ? Pass(source, "", new(ReturnCode.FeatureNotFound, why), Likelihood.Skipped) : null;

    /// <summary>Records that a place has a seat, and creates the seat unless this is a dry run.</summary>
    public Seat? Offer(SeatBasis basis, string place, Func<Seat> seat)
    {
        Reports.Add(new(basis.Source, place, null));
        FirstOffer ??= basis;
        return DryRun ? null : seat();
    }

    /// <summary>The likeliest cause, followed by every source that was tried.</summary>
    public LicenseError Verdict()
    {
        var failures = (
            from report in Reports
            let error = report.Error
            where error is not null
            select (report.Source, report.Place, Error: error, Likelihood: _likelihoods[report])).ToList();
        if (failures.Count == 0)
        {
            return new(ReturnCode.FeatureNotFound, $"No license for {Wanted.Feature} was found.");
        }

        var best = failures.MaxBy(failure => failure.Likelihood).Error;
        if (failures.Max(failure => failure.Likelihood) == Likelihood.MissingPresetFile)
        {
            var advice = failures.Find(failure => failure.Likelihood == Likelihood.NothingToSearch).Error?.Message;
            best = best with { Message = $"{best.Message} {advice}".TrimEnd() };
        }

        var tried = new StringBuilder();
        foreach (var (source, place, error, _) in failures.Where(failure => failure.Place.Length > 0))
        {
            tried.Append("\n  ").Append(source.ToString().ToLowerInvariant());
            tried.Append(' ').Append(UserText.OneLine(place));
            tried.Append(": [").Append((int)error.Code).Append("] ").Append(error.Message);
        }

        return tried.Length == 0 ? best : best with { Message = $"{best.Message}\nSources tried:{tried}" };
    }

    /// <exception cref="FormatException">An argument is invalid.</exception>
    private static WantedSeats Validate(string? feature, CheckoutOptions options)
    {
        var name = Names.Feature(feature ?? "");
        var version = options.Version is null ? default : FeatureVersion.Parse(options.Version);
        var shareCustom = options.ShareCustom ?? "";
        if (options.Count < 1)
        {
            throw new FormatException("The count must be 1 or more.");
        }

        if (shareCustom != MessageFields.Fit(shareCustom))
        {
            throw new FormatException("The custom share string is longer than 256 characters.");
        }

        if (options.QueueTimeout is { TotalDays: < 0 or > 45 })
        {
            throw new FormatException("The queue timeout must be from 0 to 45 days.");
        }

        return new WantedSeats(name, version, options.Count, shareCustom, Excluded: []);
    }
}
