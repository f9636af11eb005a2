using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Signing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Vendor.Kits;

/// <summary>Everything but the license that one site needs to run a server.</summary>
internal static class ServerKit
{
    /// <returns>The files written. A configuration file that is there already is kept.</returns>
    public static List<string> Write(ServerCredential credential, string directory, string? server)
    {
        if (server is not null && !File.Exists(server))
        {
            throw new LicensingException(ReturnCode.FileReadError, $"Cannot read {server}: there is no such file.");
        }

        var vendor = credential.Vendor.Name.ToLowerInvariant();
        List<string> written = [Path.Combine(directory, vendor + ".credential")];
        AtomicFile.Write(written[0], credential.ToText(), overwrite: false, secret: true);

        var configuration = Path.Combine(directory, "lmx-serv.cfg");
        if (!File.Exists(configuration))
        {
            using var template = new StreamReader(typeof(ServerKit).Assembly.GetManifestResourceStream("lmx-serv.cfg")!);
            AtomicFile.Write(configuration, template.ReadToEnd().Replace("%VENDOR%", vendor).Replace("%FLOOR%", credential.MinRemoveSeconds.Invariant()), overwrite: false);
            written.Add(configuration);
        }

        if (server is not null)
        {
            Copy(server, $"lmx-serv-{vendor}{(Words.Same(Path.GetExtension(server), ".exe") ? ".exe" : "")}");
            foreach (var library in Directory.GetFiles(Path.GetDirectoryName(Path.GetFullPath(server))!, "*e_sqlite3.*"))
            {
                Copy(library, Path.GetFileName(library));
            }
        }

        return written;

        void Copy(string source, string name)
        {
            written.Add(Path.Combine(directory, name));
            if (Path.GetFullPath(source) != Path.GetFullPath(written[^1]))
            {
                File.Copy(source, written[^1], overwrite: true);
            }
        }
    }
}
