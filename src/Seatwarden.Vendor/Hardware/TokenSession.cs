using System.Runtime.InteropServices;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Vendor.Hardware;

/// <summary>A logged-in session with the one token that a PKCS#11 URI names.</summary>
internal sealed class TokenSession : IDisposable
{
    private static readonly Pkcs11InteropFactories Factories = new();

    private readonly IPkcs11Library _module;

    // Pkcs11Interop loads "libdl", but that name exists only where glibc's development package is installed.
    static TokenSession() => NativeLibrary.SetDllImportResolver(
        typeof(Pkcs11Uri).Assembly,
        (name, _, _) => name == "libdl" && NativeLibrary.TryLoad("libdl.so.2", out var handle) ? handle : IntPtr.Zero);

    private TokenSession(IPkcs11Library module, ISession session)
    {
        _module = module;
        Session = session;
    }

    public ISession Session { get; }

    public static LicensingException Failure(string why) => new(ReturnCode.BadKey, $"Cannot use the key in hardware: {why}");

    public static TokenSession Open(Pkcs11Uri uri, Func<string> pin, SessionType type)
    {
        var module = LoadModule(uri);
        try
        {
            var slots = Pkcs11UriUtils.GetMatchingSlotList(uri, module, SlotsType.WithTokenPresent)
                .FindAll(slot => slot.GetTokenInfo().TokenFlags.TokenInitialized);
            var session = slots switch
            {
                [var only] => only.OpenSession(type),
                [] => throw Failure("no token fits the URI. Check token=, and that it is plugged in."),
                _ => throw Failure($"{slots.Count} tokens fit the URI. Name one with token= or serial=."),
            };
            session.Login(CKU.CKU_USER, pin());
            return new(module, session);
        }
        catch
        {
            module.Dispose();
            throw;
        }
    }

    public static string? PinIn(Pkcs11Uri uri)
    {
        if (uri.PinSource is not { } source)
        {
            return uri.PinValue;
        }

        var path = source.StartsWith("file:", StringComparison.Ordinal) ? source["file:".Length..] : source;
        return TextFile.ReadFirstLine(path);
    }

    public static IObjectAttribute Attribute(CKA name, object value) => value switch
    {
        bool flag => Factories.ObjectAttributeFactory.Create(name, flag),
        string text => Factories.ObjectAttributeFactory.Create(name, text),
        byte[] bytes => Factories.ObjectAttributeFactory.Create(name, bytes),
        _ => Factories.ObjectAttributeFactory.Create(name, Convert.ToUInt64(value, provider: null)),
    };

    public static IMechanism Mechanism(CKM name) => Factories.MechanismFactory.Create(name);

    public List<IObjectHandle> Find(CKO kind, params IEnumerable<IObjectAttribute> traits) =>
        Session.FindAllObjects([Attribute(CKA.CKA_CLASS, kind), .. traits]);

    /// <returns>Nothing if the token does not have that attribute.</returns>
    public byte[] Read(IObjectHandle item, CKA name) =>
        Session.GetAttributeValue(item, [name]) is [{ CannotBeRead: false } value] ? value.GetValueAsByteArray() ?? [] : [];

    /// <summary>
    /// A key with CKA_ALWAYS_AUTHENTICATE, as in a YubiKey's slot for signing, wants the PIN with each signature.
    /// </summary>
    public byte[] Sign(IObjectHandle key, byte[] digest, Func<string> pin) =>
        Read(key, CKA.CKA_ALWAYS_AUTHENTICATE) is [not 0]
            ? Session.Sign(Mechanism(CKM.CKM_ECDSA), key, pin(), digest)
            : Session.Sign(Mechanism(CKM.CKM_ECDSA), key, digest);

    /// <summary>Logs out and finalises the driver. Some tokens, such as a TPM, run out of sessions otherwise.</summary>
    public void Dispose()
    {
        Array.ForEach([Session.Logout, Session.Dispose, _module.Dispose], (Action step) =>
        {
            try
            {
                step();
            }
            catch (Pkcs11Exception)
            {
                // The token is gone already, and the other steps still free what they can.
            }
        });
    }

    private static IPkcs11Library LoadModule(Pkcs11Uri uri)
    {
        var path = uri.ModulePath ?? throw Failure("the URI needs the token's driver: add ?module-path=/path/to/driver.so.");
        try
        {
            return Factories.Pkcs11LibraryFactory.LoadPkcs11Library(Factories, path, AppType.MultiThreaded);
        }
        catch (UnmanagedException e)
        {
            throw Failure($"its driver {path} cannot be loaded. {e.Message}");
        }
    }
}
