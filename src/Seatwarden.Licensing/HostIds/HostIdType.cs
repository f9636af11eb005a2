namespace Seatwarden.Licensing;

/// <summary>The kinds of id that a license can be locked to.</summary>
public enum HostIdType
{
    /// <summary>ETHERNET: a network card's address.</summary>
    Ethernet,
    /// <summary>MACHINE_ID: the operating system's own id, hashed.</summary>
    MachineId,
    /// <summary>HARDDISK: a disk's serial number.</summary>
    Harddisk,
    /// <summary>HOSTNAME: the machine's name.</summary>
    Hostname,
    /// <summary>USERNAME: the name of the user's account.</summary>
    Username,
    /// <summary>IPADDRESS: one of the machine's IP addresses.</summary>
    Ipaddress,
    /// <summary>LONG: a short, numeric form of MACHINE_ID.</summary>
    LongNumber,
    /// <summary>CUSTOM: supplied by the application.</summary>
    Custom,
    /// <summary>DONGLE_HASPHL: read by the application's dongle reader.</summary>
    DongleHasphl,
}
