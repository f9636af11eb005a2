using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Borrowing;

/// <summary>
/// Who is using one borrow on this machine. Each use is a locked file in two places, and counts if either shows it:
/// the client store, which may be read-only or on a file system without locks, and the machine's temporary directory,
/// which a batch job may have to itself.
/// </summary>
internal sealed class BorrowUses : IDisposable
{
    private static readonly TimeSpan LockTimeout = TimeSpan.FromSeconds(30);

    private readonly List<(string Directory, FileStream Turn)> _places = [];

    /// <summary>Until it is disposed, no other process adds a use or looks at them.</summary>
    /// <exception cref="LicensingException">Neither place can be used.</exception>
    public BorrowUses(ClientStore store, Guid borrow)
    {
        string[] directories = DirectoriesOf(store, borrow);
        foreach (var directory in directories)
        {
            Enter(directory);
        }

        if (_places.Count == 0)
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"The use of a borrow cannot be counted: no file can be made and locked in {string.Join(" or ", directories)}.");
        }
    }

    /// <summary>For a borrow that is over.</summary>
    public static void Remove(ClientStore store, Guid borrow)
    {
        foreach (var directory in DirectoriesOf(store, borrow))
        {
            FileLocks.Quietly(() => Directory.Delete(directory, recursive: true));
        }
    }

    /// <summary>Those whose processes live. The files of the others are removed.</summary>
    public HashSet<BorrowUse> Running()
    {
        HashSet<BorrowUse> running = [];
        foreach (var path in _places.SelectMany(place => Directory.GetFiles(place.Directory, "*" + BorrowUse.Extension)))
        {
            FileLocks.Quietly(() =>
            {
                if (!FileLocks.IsHeld(path))
                {
                    File.Delete(path);
                }
                else if (BorrowUse.Parse(path) is { } use)
                {
                    running.Add(use);
                }
            });
        }

        return running;
    }

    /// <returns>The locks, which count the use until they are disposed.</returns>
    /// <exception cref="LicensingException">No file could be made.</exception>
    public List<FileStream> Add(BorrowUse use)
    {
        List<FileStream?> files = [];
        foreach (var (directory, _) in _places)
        {
            var path = Path.Combine(directory, use.FileName);
            FileLocks.Quietly(() => files.Add(FileLocks.TryTakeProven(path, FileMode.CreateNew)));
        }

        return files.OfType<FileStream>().ToList() is { Count: > 0 } locked
            ? locked
            : throw new LicensingException(ReturnCode.FileSaveError, $"Cannot make a file in {_places[0].Directory}.");
    }

    public void Dispose() => _places.ForEach(place => place.Turn.Dispose());

    // The borrow's id is a secret, so nobody else can make the directory first. TMPDIR is often one job's own.
    private static string[] DirectoriesOf(ClientStore store, Guid borrow)
    {
        var name = Convert.ToHexStringLower(Hashes.Sha256(borrow.ToByteArray()), 0, 16);
        var temporary = OperatingSystem.IsWindows() ? Path.GetTempPath() : "/tmp";
        return [$"{store.Location}.{name}.uses", Path.Combine(temporary, $"seatwarden-{name}.uses")];
    }

    private void Enter(string directory) => FileLocks.Quietly(() =>
    {
        AtomicFile.CreatePrivateDirectory(directory);
        var path = Path.Combine(directory, "lock");
        if (FileLocks.Take(path, exclusive: true, LockTimeout) is not { } turn)
        {
            return;
        }

        if (FileLocks.IsHeld(path))
        {
            _places.Add((directory, turn));
        }
        else
        {
            turn.Dispose();
        }
    });
}
