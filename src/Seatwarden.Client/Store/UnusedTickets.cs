using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>
/// The grace tickets on which no period has ever begun, in a file each, so that a checkout does not rewrite the tickets of all
/// other features. A ticket is signed for its machine and user, and needs no seal.
/// </summary>
/// <remarks>
/// A file counts only while the client store has no record of its feature. A period begins by moving the ticket there, so that
/// every application, whatever its SDK, sees the same period, and deleting either place cannot start it again.
/// </remarks>
internal sealed class UnusedTickets(string storeDirectory, string name)
{
    // Without a prefix, a feature such as "aux" would name a device on Windows.
    private const string Prefix = "feature-";
    private const string Extension = ".ticket";

    private string Own => Path.Combine(storeDirectory, name);

    /// <summary>Returns the record that the feature's ticket stands for, or null if it has no file.</summary>
    public GraceRecord? Find(string feature)
    {
        try
        {
            var path = PathOf(feature);
            return File.Exists(path) ? new() { Feature = feature, Ticket = TextFile.ReadBytes(path), IsFresh = true } : null;
        }
        catch (LicensingException)
        {
            return null;
        }
    }

    /// <summary>Returns the records of the store, and those of the files that count beside it.</summary>
    public IEnumerable<GraceRecord> Beside(StoreContent content)
    {
        var files = Directory.Exists(Own) ? TextFile.FilesAt(Own, $"{Prefix}*{Extension}") : [];
        var features = files.Select(file => Path.GetFileNameWithoutExtension(file).Split('-', 2)[^1]).Where(Names.IsFeature);
        var others = features.Where(feature => !content.Graces.Exists(record => Words.Same(record.Feature, feature)));
        return content.Graces.Concat(others.Select(Find).OfType<GraceRecord>());
    }

    public void Keep(string feature, byte[] ticket) => Attempt(() =>
    {
        AtomicFile.CreatePrivateDirectory(storeDirectory);
        AtomicFile.CreatePrivateDirectory(Own);
        AtomicFile.Write(PathOf(feature), ticket, overwrite: true, secret: true);
    });

    public void Remove(string feature) => Attempt(() =>
    {
        if (File.Exists(PathOf(feature)))
        {
            File.Delete(PathOf(feature));
            Durable.SyncDirectoryOf(PathOf(feature));
        }
    });

    private static void Attempt(Action change)
    {
        try
        {
            change();
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            // A store that cannot be written is no reason to refuse a license.
        }
    }

    private string PathOf(string feature) => Path.Combine(Own, Prefix + feature.ToLowerInvariant() + Extension);
}
