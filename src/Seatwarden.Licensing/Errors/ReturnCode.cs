namespace Seatwarden.Licensing;

/// <summary>The outcome of a licensing operation. 0 to 41 have LM-X's numbers; Seatwarden's own start at 100.</summary>
public enum ReturnCode
{
    /// <summary>The operation succeeded.</summary>
    Success = 0,
    /// <summary>A fault that has no code of its own.</summary>
    UnknownError = 1,
    /// <summary>An argument or setting is not valid.</summary>
    InvalidParameter = 2,
    /// <summary>A socket could not be opened.</summary>
    NoNetwork = 3,
    /// <summary>The license text cannot be understood.</summary>
    BadLicfile = 4,
    /// <summary>Memory ran out.</summary>
    NoMemory = 5,
    /// <summary>A file is missing, unreadable or damaged.</summary>
    FileReadError = 6,
    /// <summary>A date is impossible or ambiguous.</summary>
    BadDate = 7,
    /// <summary>The signature does not match the terms or the vendor's key.</summary>
    BadKey = 8,
    /// <summary>No source has the feature.</summary>
    FeatureNotFound = 9,
    /// <summary>The license is locked to another machine.</summary>
    BadHostid = 10,
    /// <summary>The license has not started yet.</summary>
    TooEarlyDate = 11,
    /// <summary>The license, borrow, grace period or trial is over.</summary>
    TooLateDate = 12,
    /// <summary>The license is for an older version.</summary>
    BadVersion = 13,
    /// <summary>The connection broke, or the other side sent an invalid message.</summary>
    NetworkError = 14,
    /// <summary>No server could be reached.</summary>
    NoNetworkHost = 15,
    /// <summary>An access rule on the server refuses this client.</summary>
    NetworkDeny = 16,
    /// <summary>Too few seats are free for this client.</summary>
    NotEnoughLicenses = 17,
    /// <summary>The clock is more than a day behind the latest time seen.</summary>
    BadSystemclock = 18,
    /// <summary>The license does not run in a remote desktop.</summary>
    TsDeny = 19,
    /// <summary>The license does not run in a virtual machine.</summary>
    VirtualDeny = 20,
    /// <summary>The borrow would last longer than is allowed.</summary>
    BorrowTooLong = 21,
    /// <summary>A file could not be written.</summary>
    FileSaveError = 22,
    /// <summary>This user has already borrowed the feature.</summary>
    AlreadyBorrowed = 23,
    /// <summary>The server did not confirm the return.</summary>
    BorrowReturnError = 24,
    /// <summary>Never returned; see <see cref="BorrowLimitExceeded"/>.</summary>
    ServerBorrowError = 25,
    /// <summary>The license or the application does not allow borrowing.</summary>
    BorrowNotEnabled = 26,
    /// <summary>There is no borrow to return.</summary>
    NotBorrowed = 27,
    /// <summary>The dongle cannot be read.</summary>
    DongleError = 28,
    /// <summary>The seat was granted, but above the soft limit.</summary>
    Softlimit = 29,
    /// <summary>The license is for other platforms.</summary>
    BadPlatform = 30,
    /// <summary>The clock check has been reset three times already.</summary>
    ResetSystemclockExceeded = 31,
    /// <summary>A token depends on itself, or tokens are nested too deeply.</summary>
    TokenLoop = 32,
    /// <summary>The application has revoked this license.</summary>
    Blacklist = 33,
    /// <summary>The application's own rule refuses this license.</summary>
    VendorDeny = 34,
    /// <summary>A network license was offered as a local one.</summary>
    NotNetworkFeature = 35,
    /// <summary>The license is for other time zones.</summary>
    BadTimezone = 36,
    /// <summary>This member of a HAL group does not serve the request now.</summary>
    ServerNotInUse = 37,
    /// <summary>Activation failed.</summary>
    LicserviceError = 38,
    /// <summary>The operation needs administrator rights.</summary>
    UserNotRoot = 39,
    /// <summary>The other side, or this system, does not have that function.</summary>
    NotImplemented = 40,
    /// <summary>Too many seats are borrowed.</summary>
    BorrowLimitExceeded = 41,
    /// <summary>The server's credential was not signed by the vendor.</summary>
    UntrustedServer = 100,
    /// <summary>The server cannot record the request, as when its disk is full.</summary>
    ServerStorageError = 101,
    /// <summary>The password is wrong, or that kind of administration is disabled.</summary>
    AdminDenied = 102,
    /// <summary>The wait in the queue timed out.</summary>
    QueueTimeout = 103,
    /// <summary>The data comes from a newer release, and was left untouched.</summary>
    NewerFormat = 104,
    /// <summary>The administrator removed this user.</summary>
    UserRemoved = 105,
    /// <summary>One of the server's documented limits is reached.</summary>
    ServerBusy = 106,
    /// <summary>The server's configuration is not valid.</summary>
    BadConfiguration = 107,
    /// <summary>A usage database does not verify.</summary>
    UsageTampered = 108,
    /// <summary>
    /// The call was cancelled. Only the C library returns this; .NET throws <see cref="OperationCanceledException"/>.
    /// </summary>
    Cancelled = 109,
    /// <summary>The C library was called in the child of a fork.</summary>
    ForkedProcess = 110,
}
