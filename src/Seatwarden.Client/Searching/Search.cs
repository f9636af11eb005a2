using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Searching;

/// <summary>One request on its way through the sources, and what each of them said.</summary>
internal sealed class Search
{
    public Search(string feature, CheckoutOptions options, bool dryRun, CancellationToken cancellation)
    {
        (Options, DryRun, Cancellation) = (options, dryRun, cancellation);
        try
        {
            Wanted = new WantedSeats(Names.Feature(feature ?? ""), options.Version is null ? default : FeatureVersion.Parse(options.Version), options.Count, options.ShareCustom ?? "", []);
        }
        catch (FormatException e)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, e.Message);
        }

        if ((Wanted.Count < 1 ? "The count must be 1 or more."
            : Wanted.ShareCustom != MessageFields.Fit(Wanted.ShareCustom) ? "The custom share string is longer than 256 characters."
            : options.QueueTimeout is { TotalDays: < 0 or > 45 } ? "The queue timeout must be from 0 to 45 days."
            : null) is { } mistake)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, mistake);
        }
    }

    public WantedSeats Wanted { get; }

    public CheckoutOptions Options { get; }

    /// <summary>Sources report what they would do, and neither give a seat nor use anything up.</summary>
    public bool DryRun { get; }

    public CancellationToken Cancellation { get; }

    public List<SourceReport> Reports { get; } = [];

    /// <summary>Whether a server that has the feature answered. If so, grace is not for this request.</summary>
    public bool ServerAnswered { get; set; }

    public bool Wants(string? name) => Words.Same(name, Wanted.Feature);

    /// <summary>Notes why a place does not serve.</summary>
    public Seat? Pass(LicenseSource source, string place, LicenseError error)
    {
        Reports.Add(new(source, place, error));
        return null;
    }

    /// <summary>Notes a source that has nothing at all, which only an explanation mentions.</summary>
    public Seat? Skip(LicenseSource source, string why) => DryRun ? Pass(source, "", new(ReturnCode.FeatureNotFound, why)) : null;

    /// <summary>The seat, unless this is a dry run.</summary>
    public Seat? Offer(LicenseSource source, string place, Func<Seat> seat)
    {
        Reports.Add(new(source, place, null));
        return DryRun ? null : seat();
    }

    public LicenseError Verdict()
    {
        var failures = Reports.Where(report => report.Error is not null).ToList();
        var best = failures.MaxBy(Weight)?.Error ?? new(ReturnCode.FeatureNotFound, $"No license for {Wanted.Feature} was found.");
        var tried = failures.Where(report => report.Place.Length > 0).Select(report => $"\n  {report.Source.ToString().ToLowerInvariant()} {UserText.OneLine(report.Place)}: [{(int)report.Error!.Code}] {report.Error.Message}").ToList();
        return tried.Count == 0 ? best : best with { Message = $"{best.Message}\nSources tried:{string.Concat(tried)}" };
    }

    // A refusal outranks silence, and silence outranks "not here". A trial that is over is old news to a paying user.
    private static int Weight(SourceReport report) => (report.Source, report.Error!.Code) switch
    {
        (_, ReturnCode.FeatureNotFound) => report.Place.Length > 0 ? 1 : 0,
        (LicenseSource.Trial, not ReturnCode.BadSystemclock) => 3,
        (_, ReturnCode.FileReadError) => 2,
        (_, ReturnCode.NotNetworkFeature or ReturnCode.InvalidParameter) => 4,
        (_, ReturnCode.NoNetworkHost or ReturnCode.NetworkError or ReturnCode.NoNetwork) => 5,
        (_, ReturnCode.ServerNotInUse) => 6,
        (LicenseSource.Network, ReturnCode.NotEnoughLicenses) => 9,
        (LicenseSource.Network, not ReturnCode.UntrustedServer) => 8,
        _ => 7,
    };
}
