using Seatwarden.Ledger.Pools;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Server.Configuration;

/// <summary>Everything that a server reads from its files: one snapshot, swapped whole on a reload.</summary>
internal sealed record Setup(ServerConfig Config, IReadOnlyList<ServerCredential> Credentials, Catalog Catalog, SetupProblems Problems, DateOnly LoadedOn)
{
    public const string VendorPlaceholder = "{vendor}";

    /// <exception cref="LicensingException">With every error in the files.</exception>
    public static Setup Load(StartOptions options)
    {
        var findings = new SetupProblems();
        var config = options.ConfigFile is { } file ? new ConfigReader(file, findings).Read(TextFile.Read(file)) : new ServerConfig();
        if (options.ConfigFile is null && Path.Combine(options.ProgramDirectory, "lmx-serv.cfg") is var beside && File.Exists(beside))
        {
            findings.Warnings.Add($"{beside} is not read, and none of its rules apply. Name it with -config.");
        }

        config.Port = options.Port ?? config.Port;
        config.LogFile = Path.GetFullPath(options.LogFile ?? config.LogFile ?? DefaultLogFile(options));
        var files = new LicenseFiles(options, config, findings);
        var credentials = files.LoadCredentials();
        var today = options.Time.GetLocalNow().Day();
        var setup = new Setup(config, credentials, new Catalog(files.LoadFeatures(credentials), config.Rules, today), findings, today);
        findings.Warnings.AddRange(setup.Catalog.Warnings);
        findings.Warnings.AddRange(setup.Catalog.Licenses.Select(license => license.CheckDates(today)?.At(license.Location).Message).OfType<string>());
        SetupChecks.Run(setup, findings);
        findings.ThrowOnErrors();
        return setup;
    }

    public static string DefaultLogFile(StartOptions options) =>
        Path.Combine(OperatingSystem.IsWindows() ? options.ProgramDirectory : ".", Path.GetFileNameWithoutExtension(options.ProgramPath) + ".log");

    public ServerCredential? CredentialOf(string? vendor) => Credentials.FirstOrDefault(credential => Words.Same(credential.Vendor.Name, vendor));

    public LicenseError? WhyUnserved(string feature) => Problems.Unserved.Find(problem => Words.Same(problem.FeatureName, feature))?.Error;

    /// <summary>The stricter of the administrator's time and the vendor's floor; -1 forbids removal.</summary>
    public int MinRemoveSeconds(string vendor)
    {
        var (own, floor) = (Config.MinRemoveSeconds ?? ServerCredential.DefaultMinRemoveSeconds, CredentialOf(vendor)?.MinRemoveSeconds ?? 0);
        return own < 0 || floor < 0 ? -1 : Math.Max(own, floor);
    }

    public IEnumerable<string> DescribeFeatures() =>
        from license in Catalog.Licenses
        let seats = license.Count switch { null => "token", Feature.Unlimited => "unlimited licenses", var count => $"{count} licenses" }
        select $"{license.Name} (v{license.Version}) ({seats}) license type: {license.KeyType.ToString().ToLowerInvariant()}, vendor {license.Vendor}, from {license.Location}";
}
