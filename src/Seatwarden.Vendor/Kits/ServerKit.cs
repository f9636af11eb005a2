using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Kits;

/// <summary>Everything but the license that one site needs to run a server.</summary>
internal static class ServerKit
{
    private const string ConfigName = "lmx-serv.cfg";

    /// <returns>The files written. A configuration file that is there already is kept.</returns>
    public static List<string> Write(ServerCredential credential, string directory, string? server)
    {
        var program = server is null ? null : ServerProgram.At(server);
        var vendor = credential.Vendor.Name.ToLowerInvariant();
        var credentialPath = Path.Combine(directory, vendor + ".credential");
        AtomicFile.Write(credentialPath, credential.ToText(), overwrite: false, secret: true);
        List<string> written = [credentialPath];

        var configPath = Path.Combine(directory, ConfigName);
        if (!File.Exists(configPath))
        {
            AtomicFile.Write(configPath, ConfigText(vendor, credential.MinRemoveSeconds), overwrite: false);
            written.Add(configPath);
        }

        if (program is not null)
        {
            var extension = Words.Same(program.Program.Extension, ".exe") ? ".exe" : "";
            written.Add(Copy(program.Program.FullName, Path.Combine(directory, $"lmx-serv-{vendor}{extension}")));
            foreach (var library in program.Libraries)
            {
                written.Add(Copy(library.FullName, Path.Combine(directory, library.Name)));
            }
        }

        return written;
    }

    private static string ConfigText(string vendor, int minRemoveSeconds)
    {
        var resource = typeof(ServerKit).Assembly.GetManifestResourceStream(ConfigName)
            ?? throw new InvalidOperationException($"This program was built without {ConfigName}.");
        using var template = new StreamReader(resource);
        return template.ReadToEnd().Replace("%VENDOR%", vendor).Replace("%FLOOR%", minRemoveSeconds.Invariant());
    }

    private static string Copy(string source, string target)
    {
        if (Path.GetFullPath(source) != Path.GetFullPath(target))
        {
            File.Copy(source, target, overwrite: true);
        }

        return target;
    }
}
