using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Kits;

/// <summary>Writes the files that one site needs to run a server, except for the license.</summary>
internal static class ServerKit
{
    private const string ConfigName = "lmx-serv.cfg";

    /// <returns>The files written. A configuration file that is there already is kept.</returns>
    public static List<string> Write(ServerCredential credential, string directory, ServerProgram? program)
    {
        var vendor = credential.Vendor.Name.ToLowerInvariant();
        var credentialPath = Path.Combine(directory, vendor + ".credential");
        AtomicFile.Write(credentialPath, credential.ToText(), overwrite: false, secret: true);
        List<string> written = [credentialPath];

        var configPath = Path.Combine(directory, ConfigName);
        if (!File.Exists(configPath))
        {
            // The file is private because the administrator will put a password in it.
            AtomicFile.Write(configPath, ConfigText(credential), overwrite: false, secret: true);
            written.Add(configPath);
        }

        var publicPath = Path.Combine(directory, vendor + ".pub");
        // An existing file is kept, since it may hold several of the vendor's keys.
        if (!File.Exists(publicPath))
        {
            AtomicFile.Write(publicPath, credential.Vendor.ToString(), overwrite: false);
            written.Add(publicPath);
        }

        if (program is not null)
        {
            written.Add(Copy(program.Program.FullName, Path.Combine(directory, $"lmx-serv-{vendor}{program.Extension}")));
            foreach (var companion in program.Libraries.Concat(program.Tools.Where(tool => tool.Exists)))
            {
                written.Add(Copy(companion.FullName, Path.Combine(directory, companion.Name)));
            }
        }

        return written;
    }

    public static string ConfigText(ServerCredential credential) => Resources.Text(ConfigName)
        .Replace("%VENDOR%", credential.Vendor.Name.ToLowerInvariant())
        .Replace("%FLOOR%", credential.MinRemoveSeconds.Invariant());

    private static string Copy(string source, string target)
    {
        if (Path.GetFullPath(source) != Path.GetFullPath(target))
        {
            File.Copy(source, target, overwrite: true);
        }

        return target;
    }
}
