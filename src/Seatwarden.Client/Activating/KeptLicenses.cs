using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Activating;

/// <summary>
/// The licenses that applications have activated for this user, each beside the key that can give it back. They are
/// files of their own, since an application with an older SDK would drop what it does not know from the client store.
/// </summary>
internal sealed class KeptLicenses(string storeDirectory, string vendor, Machine machine)
{
    private const string KeyHeader = "Seatwarden key, format ";
    private const int KeyFormat = 1;

    private string Own { get; } = Path.Combine(storeDirectory, "activated", vendor.ToLowerInvariant());

    /// <summary>
    /// This machine's licenses, of those in a home directory that several may share. The latest activation comes first, so that a
    /// purchase replaces a trial order.
    /// </summary>
    public List<(string File, LicenseDocument Document)> Load() =>
    [
        .. from file in Files()
           let document = SharedLoads.Load(file)
           where document.Features.Count == 0 || document.Features.Any(IsForThisMachine)
           select (file, document),
    ];

    public bool Has(string? file) => Path.GetDirectoryName(file) == Own;

    /// <summary>Creates the directory, so that a store which cannot be written shows before an activation is spent.</summary>
    public void Prepare() => Attempt(() => AtomicFile.CreatePrivateDirectory(Own));

    /// <returns>The license's file.</returns>
    public string Add(string license, string key)
    {
        var number = Files().Select(NumberOf).FirstOrDefault() + 1;
        var file = Path.Combine(Own, $"{number.Invariant()}-{Guid.NewGuid().ToString("N")[..8]}.lic");
        AtomicFile.Write(KeyFileOf(file), $"{KeyHeader}{KeyFormat}\n{key}", overwrite: true, secret: true);
        AtomicFile.Write(file, license, overwrite: true);
        return file;
    }

    public static string KeyOf(string file)
    {
        var path = KeyFileOf(file);
        var lines = TextFile.Read(path).Split('\n');
        if (!Numbers.TryParse(lines[0].Replace(KeyHeader, ""), 1, int.MaxValue, out var format))
        {
            throw new LicensingException(ReturnCode.FileReadError, $"{path} is damaged. Enter the key once more.");
        }

        StoredFormat.RefuseNewer(path, format, KeyFormat);
        return string.Concat(lines.Skip(1));
    }

    public void Remove(string file) => Attempt(() =>
    {
        File.Delete(file);
        File.Delete(KeyFileOf(file));
    });

    private static string KeyFileOf(string file) => Path.ChangeExtension(file, "key");

    private static int NumberOf(string file) =>
        Numbers.TryParse(Path.GetFileName(file).Split('-')[0], 0, int.MaxValue - 1, out var number) ? number : 0;

    private bool IsForThisMachine(Feature license) => MachineTerms.CheckClientIds(license, machine)?.Code != ReturnCode.BadHostid;

    private IEnumerable<string> Files() =>
        Directory.Exists(Own) ? TextFile.FilesAt(Own, "*.lic").OrderByDescending(NumberOf) : [];

    private void Attempt(Action change)
    {
        try
        {
            change();
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            throw new LicensingException(ReturnCode.FileSaveError, $"Cannot write in {Own}: {e.Message}");
        }
    }
}
