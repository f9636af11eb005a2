using System.Text;
using System.Text.Json;
using Seatwarden.Client.Grace;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>
/// One user's file for one vendor. It is replaced whole, changed under a lock, and sealed to this machine and user.
/// </summary>
internal sealed class ClientStore(string directory, string vendor, Machine machine)
{
    public const string Extension = ".store";
    private const string Header = "Seatwarden client store, format ";
    private const int Format = 1;

    private readonly Lazy<byte[]> _binding = new(machine.Binding);
    private readonly string _usual = Path.Combine(directory, vendor.ToLowerInvariant() + Extension);
    private volatile string? _settled;

    /// <summary>The first machine that writes in a home directory has the usual name, and each other adds its own mark.</summary>
    public string Location => _settled ?? FindLocation();

    public GraceLog Grace => new($"{Location}.grace");

    public byte[] Binding => _binding.Value;

    public SessionDirectory Sessions => field ??= new(directory, vendor, machine);

    private string Mark => Convert.ToHexStringLower(Hashes.Sha256(Binding), 0, 6);

    // It tells a store that is another machine's from one that was edited, which no seal can.
    private string OwnerFile => $"{_usual}.owner";

    /// <exception cref="LicensingException">It is unreadable, edited, somebody else's or too new.</exception>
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
            AtomicFile.Write(OwnerFile, Mark, overwrite: true, secret: true);
        }

        AtomicFile.Write(Location, Seal(json), overwrite: true, secret: true);
        return result;
    }

    /// <summary>For what is good to remember, but no reason to refuse a license.</summary>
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
            // See the summary.
        }
    }

    /// <summary>Shared by all who use a borrow, exclusive for whoever borrows or returns it. Null if it cannot be had.</summary>
    public IDisposable? LockBorrow(string feature, bool exclusive)
    {
        // Another process may hold it for a round trip, to show the ticket to the server.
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

        var marked = $"{_usual}-{Mark}";
        if (!File.Exists(marked) && !File.Exists(_usual))
        {
            return _usual;
        }

        return _settled = !File.Exists(marked) && IsUsualOwn() ? _usual : marked;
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

        bool IsOwner() => TryRead(OwnerFile) is not { } owner || owner == Mark;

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
