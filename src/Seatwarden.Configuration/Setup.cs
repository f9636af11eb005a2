using Seatwarden.Configuration.Accounts;
using Seatwarden.Configuration.Checks;
using Seatwarden.Configuration.FlexNet;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;
using Seatwarden.Logging;

namespace Seatwarden.Configuration;

/// <summary>Everything that a server reads from its files: one snapshot, swapped whole on a reload.</summary>
internal sealed record Setup(
    ServerConfig Config,
    LogSettings Log,
    IReadOnlyList<ServerCredential> Credentials,
    Catalog Catalog,
    SetupProblems Problems)
{
    public const string VendorPlaceholder = "{vendor}";

    public const string RulesDiffer =
        "The rules in this server's files differ from the HAL group's, which are in force. "
        + "Copy the files from a member without this warning, or edit them on the one that serves and reload it.";

    public IReadOnlyList<string> LicensePaths { get; init; } = [];

    public IReadOnlyList<ActivatedLicenses> Activated { get; private init; } = [];

    /// <summary>The licenses in the files that were deactivated on this machine, and so are not served.</summary>
    public IReadOnlyList<Feature> Deactivated { get; private init; } = [];

    public IEnumerable<ActivatedLicenses> Subscriptions =>
        Activated.Where(activated => activated.Origin.IsSubscription).DistinctBy(activated => activated.Origin.Token);

    public GroupMembers Members { get; private init; } = GroupMembers.None;

    /// <summary>
    /// Whether the dashboard needs a login. It does while the configuration has an error, which may be in the very line that asks
    /// for one.
    /// </summary>
    public bool WebNeedsLogin => Config.WebNeedsLogin || Catalog.Suspension is not null;

    /// <summary>All that an administrator should know about these files today.</summary>
    public IEnumerable<string> Warnings =>
    [
        .. Problems.Errors.Except(Members.Warnings),
        .. ExpiryNotices.Standing(Catalog),
        .. Subscriptions.Select(subscription => subscription.NoticeOn(Catalog.Day)).OfType<string>(),
        .. Config.RuleSet.Hash == Config.OwnRules.Hash ? [] : (string[])[RulesDiffer],
        .. Problems.AllWarnings,
        .. Members.Warnings,
        .. SetupChecks.OfTheDay(this),
    ];

    /// <exception cref="LicensingException">The files have errors. The message lists them.</exception>
    public static Setup Load(StartOptions options, GroupMembers? before = null)
    {
        var setup = Read(options, before);
        setup.Problems.ThrowOnErrors();
        return setup;
    }

    /// <summary>Reads all files without throwing on errors, which the caller must look for in <see cref="Problems"/>.</summary>
    public static Setup Read(StartOptions options, GroupMembers? before = null)
    {
        var problems = new SetupProblems();
        var config = ConfigFile.Read(options, problems);
        return Read(options, config, GroupMembers.Read(options, config, problems, before), problems);
    }

    /// <summary>The licenses and credentials as they are now, under a configuration that was read earlier.</summary>
    public static Setup Read(
        StartOptions options,
        ServerConfig config,
        GroupMembers members,
        SetupProblems problems,
        LicenseDocument? offered = null)
    {
        var log = new LogSettings(LogLocation.Of(options, config, problems), config.JsonLog, config.ExcludedTopics)
        {
            LimitMegabytes = config.LogMegabytes,
        };
        var files = new LicenseFiles(options, config, problems);
        var credentials = files.LoadCredentials();
        var licenses = files.LoadLicenses(credentials, offered);
        var catalog = new Catalog(licenses, RulesOf(config, members, licenses, problems), options.Time.GetLocalNow().Day())
        {
            SelfRenewing = [.. files.Activated.SelectMany(activated => activated.SelfRenewing)],
            Origins = [.. files.Activated.Select(activated => activated.Origin)],
        };
        var setup = new Setup(config, log, credentials, catalog, problems)
        {
            LicensePaths = files.Searched,
            Activated = files.Activated,
            Deactivated = files.Deactivated,
            Members = members,
        };
        SetupChecks.Run(setup);
        return setup;
    }

    public static string PathFor(string vendor, string pattern) =>
        pattern.Replace(VendorPlaceholder, vendor.ToLowerInvariant(), StringComparison.OrdinalIgnoreCase);

    public Setup With(GroupMembers members)
    {
        var named = members.For(Config.Rules);
        return this with { Members = named, Catalog = Catalog.With(RulesOf(Config, named, Catalog.Loaded, new())) };
    }

    /// <summary>Returns this setup with a HAL group's rules in place of those of its own files. It reads no file.</summary>
    public Setup Under(RuleSet rules) => (this with { Config = Config.Under(rules) }).With(Members);

    /// <summary>
    /// A copy that grants nothing new, for a server that starts in spite of errors because applications hold its seats.
    /// </summary>
    public Setup OnlyForHolders() => this with
    {
        Catalog = Catalog.SuspendedBy(new(
            ReturnCode.BadConfiguration,
            "The server's configuration has an error, so it grants nothing new. Tell the license administrator.")),
    };

    public ServerCredential? CredentialOf(string? vendor) =>
        Credentials.FirstOrDefault(credential => Words.Same(credential.Vendor.Name, vendor));

    public LicenseError? WhyUnserved(string feature) =>
        Problems.Unserved.Find(problem => Words.Same(problem.FeatureName, feature))?.Error;

    /// <summary>The stricter of the administrator's time and the vendor's floor; -1 forbids removal.</summary>
    public int MinRemoveSeconds(string vendor)
    {
        var own = Config.MinRemoveSeconds ?? ServerCredential.DefaultMinRemoveSeconds;
        var floor = CredentialOf(vendor)?.MinRemoveSeconds ?? 0;
        return own < 0 || floor < 0 ? -1 : Math.Max(own, floor);
    }

    public IEnumerable<string> DescribeLicenses() => Catalog.InForce.Select(Describe);

    /// <summary>Describes the licenses that give no seats today: either those worth a warning, or the others.</summary>
    public IEnumerable<string> DescribeUnused(bool worthAWarning) =>
        Catalog.Unused.Where(unused => unused.IsWorthAWarning(Catalog.Day) == worthAWarning).Select(unused => unused.ToString());

    private static List<Rule> RulesOf(
        ServerConfig config,
        GroupMembers members,
        IReadOnlyList<Feature> licenses,
        SetupProblems problems)
    {
        var byGroup = members.ByGroup().ToDictionary(group => group.Key, group => ClientSet.OfUsers(group.Value));
        return ImportedSections.WithVendors(config.Rules, licenses, problems).ConvertAll(rule => rule.WithMembers(byGroup));
    }

    private static string Describe(Feature license)
    {
        var seats = license.Count switch
        {
            null => "token",
            Feature.Unlimited => "unlimited licenses",
            var count => $"{count} licenses",
        };
        return $"{license.Name} (v{license.Version}) ({seats}) license type: {license.KeyType.ToString().ToLowerInvariant()}, "
            + $"vendor {license.Vendor}, from {license.Location}";
    }
}
