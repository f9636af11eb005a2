using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Configuration.Licenses;

/// <summary>Finds a server's credentials and licenses, and keeps those that it may serve.</summary>
internal sealed class LicenseFiles(StartOptions options, ServerConfig config, SetupProblems problems)
{
    private const int MaxNeighbours = 100;

    private readonly string[] _licensePaths = [.. config.LicensePaths, .. options.LicensePaths.Select(Path.GetFullPath)];

    // One key for each vendor. After a change of keys, it accepts the signatures of all that vendor's credentials.
    private readonly List<VendorKey> _keys = [];

    private IEnumerable<string> OwnDirectories =>
        new[] { options.ConfigDirectory, options.ProgramDirectory }.OfType<string>().Distinct();

    /// <summary>The files and directories in which licenses were looked for.</summary>
    public List<string> Searched { get; } = [];

    public List<ActivatedLicenses> Activated { get; } = [];

    public List<Feature> Deactivated { get; } = [];

    public static Deactivations DeactivationsOf(StartOptions options) => new(options.Machine, Environment.GetEnvironmentVariable);

    public static RefreshedCopies CopiesOf(ServerConfig config) => new(config.State.Directory);

    public static IEnumerable<string> DirectoriesOf(IEnumerable<string> licensePaths) =>
        licensePaths.Select(path => Directory.Exists(path) ? path : Path.GetDirectoryName(path) ?? path);

    public List<ServerCredential> LoadCredentials()
    {
        var searched = config.CredentialPaths.Count > 0 ? config.CredentialPaths : DefaultCredentialDirectories();
        var files = searched.SelectMany(path => TextFile.FilesAt(path, "*.credential")).Distinct().ToList();
        List<ServerCredential> credentials = [];
        foreach (var file in files)
        {
            AddCredential(file, credentials);
        }

        if (files.Count == 0)
        {
            problems.Errors.Add(
                $"No server credential (*.credential) was found in {string.Join(", ", searched)}. "
                + "It comes from the vendor, who makes it with lmxvendor server-kit.");
        }

        // An error has been recorded by now. Try the default directories anyway, since with a credential the server can still
        // start for its holders.
        if (credentials.Count == 0 && config.CredentialPaths.Count > 0)
        {
            var usual = DefaultCredentialDirectories().SelectMany(path => TextFile.FilesAt(path, "*.credential"));
            usual.Except(files).ToList().ForEach(file => AddCredential(file, credentials));
        }

        return credentials;
    }

    /// <param name="credentials">The credentials that were found.</param>
    /// <param name="offered">A license that is in no file yet, to be read as if it were.</param>
    public List<Feature> LoadLicenses(List<ServerCredential> credentials, LicenseDocument? offered = null)
    {
        Searched.AddRange(_licensePaths);
        List<LicenseDocument> documents = [.. Load(_licensePaths), .. config.InlineLicenses];
        if (documents.All(document => document.Features.Count == 0))
        {
            var defaults = DefaultLicensePaths(credentials);
            Searched.AddRange(defaults);
            documents.AddRange(Load(defaults.Where(Path.Exists)));
        }

        documents.AddRange(Load(AddedLicenses.In(config)).Concat(offered is null ? [] : [offered]));
        problems.Warnings.AddRange(Searched.Distinct().SelectMany(LicenseDocument.MisnamedIn));
        problems.Warnings.AddRange(_licensePaths.Where(HasNoLicenseFile).Select(path => $"There is no *.lic file in {path}."));
        problems.Warnings.AddRange(documents.Except(config.InlineLicenses).SelectMany(SettingsIn));
        var latest = documents.ConvertAll(CopiesOf(config).Apply);
        var deactivations = DeactivationsOf(options);
        var present = latest.ConvertAll(document => deactivations.Apply(document));
        Deactivated.AddRange(latest.SelectMany(document => document.Features).Except(present.SelectMany(kept => kept.Features)));
        problems.Unserved.AddRange(documents.SelectMany(document => document.Problems).Distinct());
        problems.Warnings.AddRange(Deactivated.Select(license => $"{license.Location}: {license.Name} was deactivated here."));
        var found = present.SelectMany(ServedFrom).ToList();
        var outdated = Activated.FindAll(old => Activated.Exists(old.IsFollowedBy));
        Activated.RemoveAll(outdated.Contains);
        var licenses = LatestIssues(found.Where(one => !outdated.Exists(old => old.Licenses.Contains(one.License))));
        if (licenses.Count == 0 && credentials.Count > 0)
        {
            var where = Searched.Count > 0 ? string.Join(", ", Searched) : options.ConfigFile;
            problems.NoLicense = $"There is no network license to serve. Looked in: {where}.";
        }

        problems.Warnings.AddRange(OverlookedRenewals(licenses));
        return licenses;
    }

    /// <summary>
    /// Keeps only the latest issue of each license. Otherwise the seats of two issues would add up, even if they came from
    /// different activations or have lost their origin comments.
    /// </summary>
    private static List<Feature> LatestIssues(IEnumerable<(Feature License, int Issue)> found) =>
    [
        .. found
            .GroupBy(one => one.License.KeyType == KeyType.Exclusive ? one.License.UniqueId : one.License.Lineage)
            .Select(issues => issues.MaxBy(one => (one.Issue, one.License.End ?? DateOnly.MaxValue)).License),
    ];

    private List<(Feature License, int Issue)> ServedFrom(LicenseDocument document)
    {
        var keys = _keys.ConvertAll(known => KeySuccession.Follow(known, document.Origins));
        var served = document.Features.Where(license => MayServe(license, KeysOf(license.Vendor, keys))).ToList();
        foreach (var origin in document.Origins)
        {
            if (served.FindAll(origin.Has) is [var first, ..] licenses && KeysOf(first.Vendor, keys) is { } vendor)
            {
                Activated.Add(new(origin, document.File, [.. licenses], vendor));
            }
        }

        return served.ConvertAll(license => (license, IssueOf(license)));

        int IssueOf(Feature license) => document.Origins.FirstOrDefault(origin => origin.Has(license))?.Issue ?? 0;
    }

    private static VendorKey? KeysOf(string vendor, List<VendorKey> keys) => keys.Find(key => key.Name == vendor);

    private static bool HasNoLicenseFile(string path) => !LicenseDocument.FilesAt(path).Any();

    private static IEnumerable<string> SettingsIn(LicenseDocument document) =>
        from stray in document.Strays
        where ConfigReader.LooksLikeSetting(stray.Name) && stray.Name.Contains('_') && Directive.Find(stray.Name) is null
        select $"{stray.Location}: {stray.Name} does not apply in a license file. It belongs in the configuration.";

    /// <summary>
    /// Warns of a longer-lasting license that lies beside the named license files, but is not read because it is not named.
    /// </summary>
    private IEnumerable<string> OverlookedRenewals(List<Feature> served)
    {
        var read = Searched.SelectMany(LicenseDocument.FilesAt).ToHashSet();
        var folders = _licensePaths.Where(File.Exists).Select(Path.GetDirectoryName).OfType<string>().Distinct();
        var servedByName = served.ToLookup(license => FeatureKeys.Of(license.Vendor, license.Name), FeatureKeys.Comparer);
        return
            from file in folders.SelectMany(LicenseDocument.FilesAt).Where(file => !read.Contains(file)).Take(MaxNeighbours)
            where new FileInfo(file) is { Exists: true, Length: > 0 } && LicenseDocument.Load(file).Features.Any(Outlasts)
            select $"{file} has a license that lasts longer than those served, and is not read. Write: LICENSE_FILE = {file}";

        bool Outlasts(Feature other) =>
            servedByName[FeatureKeys.Of(other.Vendor, other.Name)] is var same
            && other.IsNetwork
            && same.Any()
            && same.All(license => license.End < (other.End ?? DateOnly.MaxValue));
    }

    private static IEnumerable<LicenseDocument> Load(IEnumerable<string> paths) =>
        paths.SelectMany(LicenseDocument.FilesAt).Distinct().Select(LicenseDocument.Load);

    /// <summary>The directories to search for credentials: the configuration's, the licenses', and then the program's.</summary>
    private List<string> DefaultCredentialDirectories()
    {
        var besideLicenses = DirectoriesOf(_licensePaths);
        return [.. OwnDirectories.Take(1).Concat(besideLicenses).Concat(OwnDirectories).Distinct().Where(Directory.Exists)];
    }

    private List<string> DefaultLicensePaths(List<ServerCredential> credentials)
    {
        var systemWide = credentials.Select(credential => $"/usr/x-formation/{credential.Vendor.Name.ToLowerInvariant()}.lic");
        return OperatingSystem.IsWindows() ? [.. OwnDirectories] : [.. OwnDirectories, .. systemWide];
    }

    private void AddCredential(string file, List<ServerCredential> credentials)
    {
        try
        {
            var credential = ServerCredential.Load(file);
            if (credentials.Find(known => known.Vendor.Name == credential.Vendor.Name) is not { } first)
            {
                credentials.Add(credential);
                _keys.Add(credential.Vendor);
            }
            else if (KeysOf(first.Vendor.Name, _keys) is { } known && !known.HasKeyOf(credential.Vendor.Certificate))
            {
                _keys[_keys.IndexOf(known)] = VendorKey.AnyOf([known, credential.Vendor]);
            }
            else if (!first.Certificate.Is(credential.Certificate))
            {
                problems.Warnings.Add(
                    $"{file}: ignored a second credential of {first.Vendor.Name}. Choose one with SERVER_CREDENTIAL.");
            }
        }
        catch (LicensingException e)
        {
            problems.Errors.Add(e.Message);
        }
    }

    private bool MayServe(Feature license, VendorKey? vendor)
    {
        var forgery = vendor?.Verify(license);
        if (!license.IsNetwork && forgery is null)
        {
            problems.Warnings.Add(
                $"{license.Location}: {license.Name} has no COUNT, so it is a local license and needs no server.");
            return false;
        }

        var error = vendor is null ? WithoutCredential(license) : forgery ?? MachineTerms.CheckServer(license, options.Machine);
        if (error is not null)
        {
            problems.Unserved.Add(new(license.Name, error.At(license.Location)));
        }

        return error is null;
    }

    private static LicenseError WithoutCredential(Feature license) =>
        new(ReturnCode.BadKey, $"{license.Name} is from vendor {license.Vendor}, whose credential this server does not have.");
}
