using System.Text;
using System.Text.Json;
using Seatwarden.Client.Grace;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>The file in which one user's borrows, grace tickets and trials for one vendor are kept.</summary>
/// <remarks>
/// Any thread or process may use it.
/// - A change reads, modifies and writes under a file lock, so that no process overwrites another's change.
/// - The file is replaced atomically, so readers need no lock and a crash leaves the old content or the new.
/// - The content is sealed with an HMAC keyed by the machine and user, so an edited or copied file does not count. The user can
///   work that key out, so the content is still validated.
/// - Machines that share a home directory each get a file of their own, or each would find the other's damaged.
/// </remarks>
internal sealed class ClientStore(string directory, string vendor, Machine machine)
{
    public const string Extension = ".store";
    private const string Header = "Seatwarden client store, format ";
    private const int Format = 1;

    private readonly Lazy<byte[]> _binding = new(machine.Binding);
    private readonly string _usual = Path.Combine(directory, vendor.ToLowerInvariant() + Extension);
    private volatile string? _settled;

    /// <summary>
    /// The store's path. The first machine to write in a directory gets the usual name, and each other machine adds a suffix of
    /// its own.
    /// </summary>
    public string Location => _settled ?? FindLocation();

    public GraceLog Grace => new($"{Location}.grace");

    public UnusedTickets UnusedTickets => field ??= new(directory, $"{vendor.ToLowerInvariant()}.tickets-{OwnerId}");

    public byte[] Binding => _binding.Value;

    public SessionDirectory Sessions => field ??= new(directory, vendor, machine);

    private string OwnerId => Convert.ToHexStringLower(Hashes.Sha256(Binding), 0, 6);

    // Names the owner of the store with the usual name. The seal alone cannot tell another machine's store from an edited one.
    private string OwnerFile => $"{_usual}.owner";

    /// <exception cref="LicensingException">The store is unreadable, edited, somebody else's or too new.</exception>
    public StoreContent Read() => Location is var file && File.Exists(file) ? Parse(ReadText(file)) : new();

    public StoreContent ReadOrEmpty()
    {
        try
        {
            return Read();
        }
        catch (LicensingException)
        {
            return new();
        }
    }

    /// <summary>
    /// Reads, changes and writes as one step among all processes. If <paramref name="change"/> throws, nothing is written.
    /// </summary>
    public T Change<T>(bool dryRun, Func<StoreContent, T> change)
    {
        if (dryRun)
        {
            return change(Read());
        }

        using var alone = Lock(_usual + ".lock", exclusive: true, TimeSpan.FromSeconds(30))
            ?? throw new LicensingException(ReturnCode.FileSaveError, $"{Location} stays locked by another process.");
        var content = Read();
        var result = change(content);
        var json = JsonSerializer.Serialize(content, StoreJson.Default.StoreContent);
        if (Location == _usual && !(File.Exists(_usual) && File.Exists(OwnerFile)))
        {
            AtomicFile.Write(OwnerFile, OwnerId, overwrite: true, secret: true);
        }

        AtomicFile.Write(Location, Seal(json), overwrite: true, secret: true);
        return result;
    }

    /// <summary>Makes a change and ignores any failure, for data whose loss is no reason to refuse a license.</summary>
    public void TryChange(Action<StoreContent> change)
    {
        try
        {
            Change(dryRun: false, content =>
            {
                change(content);
                return content;
            });
        }
        catch (LicensingException)
        {
            // The change is optional.
        }
    }

    /// <summary>
    /// Locks a feature's borrow: shared to use it, exclusive to borrow or return it. Returns null on a timeout.
    /// </summary>
    public IDisposable? LockBorrow(string feature, bool exclusive)
    {
        // Wait a little, since another process may hold the lock for a round trip while it shows the ticket to the server.
        var timeout = TimeSpan.FromSeconds(exclusive ? 1 : 2);
        return Lock($"{Location}.{feature.ToLowerInvariant()}.lock", exclusive, timeout);
    }

    public string Seal(string json)
    {
        var seal = Hashes.HmacSha256(Binding, Encoding.UTF8.GetBytes($"{vendor.ToUpperInvariant()}\n{json}"));
        return $"{Header}{Format}\n{Convert.ToHexString(seal)}\n{json}";
    }

    public StoreContent Parse(string text)
    {
        var lines = text.Split('\n', 3);
        if (lines[0].StartsWith(Header, StringComparison.Ordinal)
            && Numbers.TryParse(lines[0].AsSpan(Header.Length), 0, int.MaxValue, out var format))
        {
            StoredFormat.RefuseNewer(_settled ?? _usual, format, Format);
        }

        if (lines is [_, _, var json] && Seal(json) == text && Deserialize(json) is { } content && content.IsSound())
        {
            return content;
        }

        throw new LicensingException(
            ReturnCode.FileReadError,
            $"{_settled ?? _usual} was edited or damaged, so nothing in it counts. Move it away to borrow again.");
    }

    private static StoreContent? Deserialize(string json)
    {
        try
        {
            return JsonSerializer.Deserialize(json, StoreJson.Default.StoreContent);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private FileStream? Lock(string path, bool exclusive, TimeSpan timeout)
    {
        try
        {
            AtomicFile.CreatePrivateDirectory(directory);
            return FileLocks.Take(path, exclusive, timeout);
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"Cannot write to the client store in {directory}: {e.Message}");
        }
    }

    private string FindLocation()
    {
        if (!Directory.Exists(directory))
        {
            return _usual;
        }

        var suffixed = $"{_usual}-{OwnerId}";
        if (!File.Exists(suffixed) && !File.Exists(_usual))
        {
            return _usual;
        }

        return _settled = !File.Exists(suffixed) && IsUsualOwn() ? _usual : suffixed;
    }

    private bool IsUsualOwn()
    {
        try
        {
            Parse(ReadText(_usual));
            return true;
        }
        catch (LicensingException e)
        {
            return File.Exists(OwnerFile) ? IsOwner() : e.Code == ReturnCode.NewerFormat || !LooksWhole();
        }

        bool IsOwner() => TryRead(OwnerFile) is not { } owner || owner == OwnerId;

        bool LooksWhole() => TryRead(_usual)?.Split('\n', 3) is [_, _, var json] && Deserialize(json) is not null;
    }

    private static string? TryRead(string file)
    {
        try
        {
            return TextFile.Read(file);
        }
        catch (LicensingException)
        {
            return null;
        }
    }

    private static string ReadText(string file)
    {
        try
        {
            return TextFile.Read(file);
        }
        catch (LicensingException e)
        {
            throw new LicensingException(ReturnCode.FileReadError, e.Error.Message);
        }
    }
}
