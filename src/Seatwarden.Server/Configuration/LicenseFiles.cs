using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Server.Configuration;

/// <summary>Finds a server's credentials and licenses, and keeps the features that it may serve.</summary>
internal sealed class LicenseFiles(StartOptions options, ServerConfig config, SetupProblems findings)
{
    private readonly string[] _licensePaths = [.. config.LicensePaths, .. options.LicensePaths.Select(Path.GetFullPath)];

    private IEnumerable<string> OwnDirectories => new[] { options.ConfigDirectory, options.ProgramDirectory }.OfType<string>().Distinct();

    public List<ServerCredential> LoadCredentials()
    {
        string[] places = config.CredentialPaths.Count > 0
            ? [.. config.CredentialPaths]
            : [.. OwnDirectories.Take(1).Concat(_licensePaths.Select(path => Directory.Exists(path) ? path : Path.GetDirectoryName(path)!)).Concat(OwnDirectories).Distinct().Where(Directory.Exists)];
        var paths = places.SelectMany(place => TextFile.FilesAt(place, "*.credential")).Distinct().ToList();
        List<ServerCredential> credentials = [];
        foreach (var path in paths)
        {
            try
            {
                var credential = ServerCredential.Load(path);
                if (credentials.Find(known => known.Vendor.Name == credential.Vendor.Name) is not { } first)
                {
                    credentials.Add(credential);
                }
                else if (!first.Certificate.Equals(credential.Certificate))
                {
                    findings.Warnings.Add($"{path}: ignored a second credential of {first.Vendor.Name}. Choose one with SERVER_CREDENTIAL.");
                }
            }
            catch (LicensingException e)
            {
                findings.Errors.Add(e.Message);
            }
        }

        if (paths.Count == 0)
        {
            findings.Errors.Add($"No server credential (*.credential) was found in {string.Join(", ", places)}. It comes from the vendor, who makes it with lmxvendor server-kit.");
        }

        return credentials;
    }

    public List<Feature> LoadFeatures(List<ServerCredential> credentials)
    {
        List<LicenseDocument> documents = [.. Load(_licensePaths), .. config.InlineLicenses];
        var defaults = OwnDirectories.Concat(OperatingSystem.IsWindows() ? [] : credentials.Select(credential => $"/usr/x-formation/{credential.Vendor.Name.ToLowerInvariant()}.lic")).ToList();
        var usesDefaults = !documents.Any(document => document.Features.Count > 0);
        if (usesDefaults)
        {
            documents.AddRange(Load(defaults.Where(Path.Exists)));
        }

        findings.Unserved.AddRange(documents.SelectMany(document => document.Problems).Distinct());
        List<Feature> features = [.. documents.SelectMany(document => document.Features).Where(feature => MayServe(feature, credentials))];
        if (features.Count == 0 && credentials.Count > 0)
        {
            findings.Errors.Add($"There is no network license to serve. Looked in: {string.Join(", ", _licensePaths.Concat(usesDefaults ? defaults : []).DefaultIfEmpty(options.ConfigFile))}.");
        }

        return features;
    }

    private static IEnumerable<LicenseDocument> Load(IEnumerable<string> paths) => paths.SelectMany(LicenseDocument.FilesAt).Distinct().Select(LicenseDocument.Load);

    private bool MayServe(Feature feature, List<ServerCredential> credentials)
    {
        var vendor = credentials.Find(credential => credential.Vendor.Name == feature.Vendor)?.Vendor;
        var error = vendor is null ? new(ReturnCode.BadKey, $"{feature.Name} is from vendor {feature.Vendor}, whose credential this server does not have.") : vendor.Verify(feature);
        if (!feature.IsNetwork && (error is null || vendor is null))
        {
            findings.Warnings.Add($"{feature.Location}: {feature.Name} has no COUNT, so it is a local license and needs no server.");
            return false;
        }

        if ((error ?? MachineTerms.CheckServer(feature, options.Machine)) is not { } problem)
        {
            return true;
        }

        findings.Unserved.Add(new(feature.Name, problem.At(feature.Location)));
        return false;
    }
}
