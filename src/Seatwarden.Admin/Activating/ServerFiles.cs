using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Admin.Activating;

/// <summary>The credential and configuration that a server needs along with an activated network license.</summary>
internal sealed record ServerFiles(ServerCredential Credential, string Configuration, bool IsForHal)
{
    /// <returns>Null for a local license.</returns>
    public static async Task<ServerFiles?> FetchAsync(ActivationRequest request, string license)
    {
        var document = LicenseDocument.Parse(license, "the license");
        if (!document.Features.Any(feature => feature.IsNetwork))
        {
            return null;
        }

        var credential = await ActivationCall.SendAsync("GetCredential", request.ToService(), default).ConfigureAwait(false);
        var configuration =
            await ActivationCall.SendAsync("GetConfiguration", request.ToService(), default).ConfigureAwait(false);
        var isForHal = document.Features.Any(feature => feature.IsHal);
        return new(ServerCredential.Parse(credential, "The credential from the service"), configuration, isForHal);
    }

    /// <summary>Saves the files in the license's directory. An existing credential or configuration is never replaced.</summary>
    /// <returns>A message for the user on what was done and what to do next.</returns>
    public string SaveBeside(string licensePath)
    {
        var directory = Path.GetDirectoryName(licensePath) ?? "";
        var configPath = Path.Combine(directory, "lmx-serv.cfg");
        var credential = SaveCredential(directory);
        if (File.Exists(configPath))
        {
            return $"{credential} {configPath} is kept as it is.";
        }

        AtomicFile.Write(configPath, Configuration, overwrite: false, secret: true);
        var group = IsForHal ? $" Fill in the HAL_SERVER lines of {configPath}, and copy the three files to each server." : "";
        return $"{credential}{group} Start the server with: lmx-serv -config {configPath}";
    }

    private string SaveCredential(string directory)
    {
        var present = TextFile.FilesAt(directory.Length > 0 ? directory : ".", "*.credential");
        if (present.FirstOrDefault(IsOfSameKey) is { } kept)
        {
            return $"The site's credential is {kept}, as before.";
        }

        // If the usual name is taken, the vendor has changed keys. The server keeps using the credential that sorts first, and
        // learns the new key from this one.
        var stem = Path.Combine(directory, Credential.Vendor.Name.ToLowerInvariant());
        var path = File.Exists($"{stem}.credential")
            ? $"{stem}.key-{ServerCredential.SiteOf(Credential.Certificate.RawData)}.credential"
            : $"{stem}.credential";
        AtomicFile.Write(path, Credential.ToText(), overwrite: false, secret: true);
        return $"The site's credential is in {path}; keep it secret.";
    }

    private bool IsOfSameKey(string path)
    {
        try
        {
            return ServerCredential.Load(path).Vendor.HasKeyOf(Credential.Vendor.Certificate);
        }
        catch (LicensingException)
        {
            return false;
        }
    }
}
